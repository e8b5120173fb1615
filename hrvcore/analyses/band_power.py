"""Power over time, by node and by band."""

import numpy as np
import xarray as xr

from hrvcore.analyses.methods import BandPower, Scalogram, asked_edges, method_named
from hrvcore.analyses.stages import Cache, Stages
from hrvcore.arrays import Bools, Floats
from hrvcore.beats.cleaning import cleaned_with
from hrvcore.beats.gaps import time_in, within
from hrvcore.beats.resampling import EvenSignal, even_signal, signal_notes
from hrvcore.labels import labelled, power_unit, signal_unit, stamp
from hrvcore.settings import Settings, values_read_by

# A window with more of its time than this in gaps would read too low to be kept.
_GAP_SHARE_OF_WINDOW = 0.1
# Power below this is the rounding error of a constant signal, and no ratio is formed from it.
_NO_POWER = 1e-12


def analyze(
    beats: xr.Dataset,
    *,
    scalogram: bool = True,
    cache: Cache | None = None,
    preset: str | Settings = "standard",
    **settings: object,
) -> xr.Dataset:
    """Clean, resample and transform the beats, and give the power in each band over time.

    The default method is that of García et al., "An open source tool for heart rate variability wavelet-based
    spectral analysis". Power is in ms² (bpm² for ``signal="hr"``), scaled so that its mean over time is the
    band's variance. It is NaN inside gaps.

    ``scalogram=False`` leaves out ``node_power``. ``cache`` is any dict: calls that share one repeat only the
    steps whose settings differ, and their results share read-only arrays.

    >>> import hrvcore as hrv
    >>> result = hrv.analyze(hrv.example("tilt"), wavelet="la8")
    >>> hf = result.band_power.sel(band="HF")
    >>> bool(hf.sel(time=slice(360, 840)).mean() < hf.sel(time=slice(0, 300)).mean())
    True
    """
    asked = Settings.from_preset(preset, **settings)
    stages = Stages(beats, cache)
    cleaned, used = stages.run(lambda: cleaned_with(beats, asked), asked, ("clean",))
    chosen = Settings.from_preset(asked, **values_read_by(used, "clean"))
    signal = stages.run(lambda: even_signal(cleaned, chosen), chosen, ("clean", "signal"))
    method = method_named(chosen.method)
    shared = ("clean", "signal", "transform")

    def band_stage() -> BandPower:
        return _blanked(method.band_power(signal, chosen), signal)

    bands = stages.run(band_stage, chosen, (*shared, "bands"))
    result = _band_dataset(signal, bands, chosen)
    notes = [*signal_notes(signal, chosen), *bands.notes, *_reliability_notes(result, bands, chosen)]

    if scalogram:
        top = max(high for _, high in chosen.bands.values())

        def node_stage() -> Scalogram:
            nodes: Scalogram = method.scalogram(signal, chosen, top)
            nodes.power[:, _in_gaps(bands, signal)] = np.nan
            return nodes

        nodes = stages.run(node_stage, chosen, (*shared, "scalogram"), top)
        result = _with_scalogram(result, nodes, chosen)
        notes += _depth_notes(nodes, signal, chosen)
    return stamp(result, "analyze", chosen, cleaned, notes)


def band_coords(settings: Settings, reached: Floats, resolution: Floats) -> dict[str, xr.Variable]:
    """The coordinates on ``band``: names, edges asked for and reached, and time resolution."""
    asked = asked_edges(settings)
    return {
        "band": labelled("band", list(settings.bands), "1", "frequency band"),
        "low": labelled("band", asked[:, 0], "Hz", "lower edge asked for"),
        "high": labelled("band", asked[:, 1], "Hz", "upper edge asked for"),
        "cover_low": labelled("band", reached[:, 0], "Hz", "lower edge reached"),
        "cover_high": labelled("band", reached[:, 1], "Hz", "upper edge reached"),
        "time_resolution": labelled("band", resolution, "s", "10–90 % rise time of the band's power"),
    }


def _in_gaps(bands: BandPower, signal: EvenSignal) -> Bools:
    inside = within(bands.time, signal.gaps)
    if half := bands.window / 2:
        inside |= (
            time_in(signal.gaps, bands.time - half, bands.time + half) > _GAP_SHARE_OF_WINDOW * bands.window
        )
    return inside


def _blanked(bands: BandPower, signal: EvenSignal) -> BandPower:
    bands.power[:, _in_gaps(bands, signal)] = np.nan
    return bands


def _band_dataset(signal: EvenSignal, bands: BandPower, settings: Settings) -> xr.Dataset:
    time, unit = bands.time, power_unit(settings)
    blank = _in_gaps(bands, signal)
    values = signal.values if len(time) == len(signal.time) else np.interp(time, signal.time, signal.values)
    known = bands.power
    if blank.any():
        values = np.where(within(time, signal.gaps), np.nan, values)
        known = np.where(blank, 0, bands.power)
    mean = known.sum(axis=1) / (np.count_nonzero(~blank) or np.nan)

    # The ends are gaps too, half a sample beyond the first and the last.
    edge = 0.5 / signal.fs
    absent = np.vstack([(-np.inf, signal.time[0] - edge), signal.gaps, (signal.time[-1] + edge, np.inf)])
    reliable = np.array([~(within(time, absent, reach) | blank) for reach in bands.reach])
    variables = {
        "signal": labelled(
            "time", values, signal_unit(settings), "RR interval" if settings.signal == "rr" else "heart rate"
        ),
        "band_power": labelled(("band", "time"), bands.power, unit, "band power"),
        "reliable": labelled(("band", "time"), reliable, "1", "unaffected by the ends and by gaps"),
        "mean_power": labelled("band", mean, unit, "mean band power"),
    }
    names = list(settings.bands)
    if "LF" in names and "HF" in names:
        step = time[1] - time[0] if len(time) > 1 else np.inf
        # Windowed methods have done their smoothing already.
        half = max(0, round((settings.window - bands.window) / step / 2))
        lf, hf = (_running_mean(known[names.index(name)], half) for name in ("LF", "HF"))
        hf[blank | (hf < _NO_POWER)] = np.nan
        variables["lf_hf"] = labelled("time", np.divide(lf, hf, out=lf), "1", "LF/HF")
    coords = {"time": labelled("time", time, "s", "time")} | band_coords(
        settings, bands.edges, bands.resolution
    )
    return xr.Dataset(variables, coords)


def _running_mean(values: Floats, half: int) -> Floats:
    from scipy.ndimage import uniform_filter1d

    mean: Floats = uniform_filter1d(values, 2 * min(half, len(values)) + 1, mode="constant")
    return mean


def _with_scalogram(result: xr.Dataset, nodes: Scalogram, settings: Settings) -> xr.Dataset:
    power = labelled(("node", "time"), nodes.power, power_unit(settings), "node power")
    return result.assign(node_power=power).assign_coords(
        node=labelled("node", np.arange(len(nodes.power)), "1", "node, in order of frequency"),
        freq_low=labelled("node", nodes.edges[:-1], "Hz", "lower edge of the node"),
        freq_high=labelled("node", nodes.edges[1:], "Hz", "upper edge of the node"),
    )


def _reliability_notes(result: xr.Dataset, bands: BandPower, settings: Settings) -> list[str]:
    remedy = "Shorten the window." if bands.window else "Treat its power with care."
    if settings.method == "modwpt":
        remedy = "A larger tolerance or a shorter wavelet needs less."
    return [
        f"The recording is too short, or too broken, for band {name!r}: a value free of the ends and of gaps "
        f"needs {2 * reach:.0f} s unbroken. {remedy}"
        for name, reliable, reach in zip(settings.bands, result["reliable"].values, bands.reach, strict=True)
        if not reliable.any()
    ]


def _depth_notes(nodes: Scalogram, signal: EvenSignal, settings: Settings) -> list[str]:
    width, duration = nodes.edges[1], len(signal.time) / signal.fs
    if settings.method not in ("modwpt", "meyer") or width * duration >= 0.5:
        return []
    return [
        f"At depth {settings.depth} a node is {width:.2g} Hz wide, finer than a recording of {duration:.0f} s can "
        "resolve. Lower the depth."
    ]
