"""A paragraph for the methods section of a paper, written from what a result says about itself."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr

import hrvcore
from hrvcore.errors import HRVError
from hrvcore.io.references import with_references
from hrvcore.settings import METHODS, Settings
from hrvcore.transforms.entropy import BLOCK

_INTERPOLATIONS = {
    "cubic": "with a cubic spline",
    "quintic": "with a quintic spline",
    "linear": "by linear interpolation",
    "linear-hr": "by linear interpolation of the heart rate",
}
_METHOD_SOURCES = {
    "modwpt": "[garcia]",
    "meyer": "[gilles]",
    "wp": "[wiklund]",
    "cp": "[wiklund]",
    "ar": "[marple]",
}
_ADJUSTMENTS = {
    "holm": "Holm's method [holm]",
    "fdr": "Benjamini and Hochberg's method [fdr]",
    "bonferroni": "Bonferroni's method",
}


def describe_methods(result: xr.Dataset | xr.DataArray | pd.DataFrame) -> str:
    """What was done to get a result or a batch table, as one paragraph, a blank line and numbered references.

    >>> import hrvcore as hrv
    >>> "sym20" in describe_methods(hrv.analyze(hrv.example("tilt")))
    True
    """
    attrs: Mapping[Any, Any] = getattr(result, "attrs", {})
    analysis = attrs.get("analysis")
    if not (analysis == "compare_groups" or (analysis and "settings" in attrs)):
        raise HRVError(
            "This does not say how it was made. Pass a result of analyze, summarize, batch or another analysis "
            "whole, as it came or from load."
        )
    version = attrs.get("hrvcore_version", hrvcore.__version__)
    sentences = [f"Heart rate variability was analysed with hrvcore {version}."]
    if isinstance(result, xr.Dataset) and analysis == "compare_groups":
        sentences += _statistics(result)
    else:
        settings = Settings.from_json(attrs["settings"])
        if analysis != "band_response":
            sentences += _cleaning(settings, attrs)
        sentences += _analysis(str(analysis), result, settings)
    return with_references(" ".join(sentences))


def _analysis(name: str, result: Any, s: Settings) -> list[str]:
    match name:
        case "analyze":
            return [*_resampling(s), _band_power(s), _bands(s, result), *_over_time(result, s)]
        case "band_response":
            return [f"The gain of each band was computed for {_transform(s)}.", _bands(s, result)]
        case "spectrum":
            return [*_resampling(s, s.estimator != "lomb"), _spectrum(s), _bands(s)]
        case "summarize":
            return _summary(result, s)
        case "by_episode":
            given = set(result["measure"].values[result["value"].notnull().any("episode").values])
            opening = [*_resampling(s), _band_power(s), _bands(s, result)]
            return [*opening, *_indices(given, s), *_episodes(result)]
        case "batch":
            given = set(result.dropna(axis=1, how="all").columns)
            background = [_background(s)] if any(str(one).startswith("background_") for one in given) else []
            return [*_resampling(s), _band_power(s), _bands(s), *_indices(given, s), *background]
        case "background_variability":
            return [*_resampling(s), _background(s), _bands(s, result)]
        case "multiresolution":
            return [
                f"The {_series(s)}, not resampled, was parted into an approximation and {s.depth} details by the "
                f"discrete wavelet transform with the {s.wavelet} wavelet [popov]. The reconstruction is the sum "
                f"of {_listed(result['component'].values[result['used'].values])}."
            ]
        case "dyadic_energy":
            return [
                *_resampling(s),
                f"LF and HF power were followed by the discrete wavelet transform ({s.wavelet} wavelet, {s.depth} "
                f"levels, bands of whole octaves) and by {_transform(Settings.from_preset(s, method='stft'))} "
                "[bakardjian]. Return maps were drawn at the first maximum of the autocorrelation after "
                f"{result.attrs['blanking']:g} s.",
                _bands(s),
            ]
        case "compare_methods" | "compare_wavelets":
            varied = name.removeprefix("compare_")[:-1]
            variants = [
                _transform(Settings.from_preset(s, **{varied: one})) for one in result[varied].values.tolist()
            ]
            return [
                *_resampling(s),
                f"Band power was computed on the same segments, {s.window:g} s long and {s.shift:g} s apart, by "
                f"each of: {'; '.join(variants)}. Log powers were compared by r² [wiklund] and by their bias and "
                "95 % limits of agreement [bland].",
                _bands(s),
            ]
        case "best_basis":
            wavelet = f" ({s.wavelet} wavelet)" * (s.method == "wp")
            return [
                *_resampling(s),
                f"Among {METHODS[s.method]}{wavelet} the basis of least entropy was chosen [coifman].",
            ]
    return []


def _cleaning(s: Settings, attrs: Mapping[Any, Any]) -> list[str]:
    mended = attrs["analysis"] != "find_artifacts"
    repair = ", and repaired without moving later beats in time" * mended
    found = {
        "none": "No automatic correction of artefacts was applied",
        "auto": f"Faulty beats were found by a method after Lipponen and Tarvainen [lipponen]{repair}",
        "adaptive": f"Outlying beats were {'removed' if mended else 'found'} by an adaptive filter on the heart rate",
        "threshold": f"Intervals further than {s.threshold:g} s (at 60 bpm, scaled with the local interval) from the "
        f"median of 11 were marked as faulty{repair}",
    }[s.correction]
    if "corrected_percent" in attrs and s.correction != "none":
        found += f"; this affected {attrs['corrected_percent']:.2f} % of the beats"
    sentences = ["The beats were simulated."] * bool(attrs.get("simulated")) + [f"{found}."]
    if s.keep or s.reject:
        sentences.append(
            f"The user overruled this to keep {len(s.keep)} and reject {len(s.reject)} intervals."
        )
    return sentences


def _series(s: Settings) -> str:
    return "series of RR intervals" if s.signal == "rr" else "heart rate"


def _resampling(s: Settings, resampled: bool = True) -> list[str]:
    trend = {
        "mean": "its mean",
        "wavelet": f"its trend below about {s.trend_below:g} Hz, a wavelet approximation,",
        "priors": f"its trend by smoothness priors (λ = {s.priors_lambda:g}) [tarvainen]",
    }[s.detrend]
    how = f"resampled at {s.fs:g} Hz {_INTERPOLATIONS[s.interpolation]}" if resampled else "not resampled"
    return [
        f"The {_series(s)} was {how}, and {trend} was removed. Any gap over {s.max_gap:g} s was left out."
    ]


def _transform(s: Settings) -> str:
    ends = "mirrored" if s.boundary == "reflect" else "wrapped around"
    windows = f"{s.window:g} s long and {s.shift:g} s apart"
    tolerance = f"{s.tolerance:g} {'% of their width' if s.relative else 'Hz'}"
    edges = "to the nearest node" if s.rule == "nearest" else "outward"
    details = {
        "modwpt": f"{s.wavelet} wavelet, ends {ends}, band edges moved {edges} within {tolerance}",
        "stft": f"{s.taper.capitalize()} windows {windows}",
        "wp": f"{s.wavelet} wavelet, segments {windows}",
        "cp": f"segments {windows}",
        "fft": f"segments {windows}",
        "ar": f"order {s.ar_order}, segments {windows}",
    }.get(s.method, f"ends {ends}")
    return f"{METHODS[s.method]} {_METHOD_SOURCES.get(s.method, '')}".rstrip() + f" ({details})"


def _band_power(s: Settings) -> str:
    return f"Band power over time was computed by {_transform(s)}."


def _bands(s: Settings, result: xr.Dataset | None = None) -> str:
    """The bands asked for, and those reached where a result knows them to differ."""
    texts = []
    reached = {}
    if result is not None and "cover_low" in result.coords:
        names, lows, highs = (
            result[key].values.ravel().tolist() for key in ("band", "cover_low", "cover_high")
        )
        reached = dict(zip(names, zip(lows, highs, strict=True), strict=True))
    for name, edges in s.bands.items():
        asked, got = (f"{low:.4g}–{high:.4g} Hz" for low, high in (edges, reached.get(name, edges)))
        texts.append(f"{name} {asked}" + f" (covered as {got})" * (got != asked))
    return f"The {'bands were' if len(texts) > 1 else 'band was'} {_listed(texts)}."


def _over_time(result: Any, s: Settings) -> list[str]:
    has_ratio = isinstance(result, xr.Dataset) and "lf_hf" in result
    return [f"LF/HF is the ratio of the two powers over {s.window:g} s."] * has_ratio


def _spectrum(s: Settings) -> str:
    estimator = {
        "welch": "Welch's method with a Hann window [welch]",
        "ar": f"autoregressive models of order {s.ar_order} (damped modified covariance method) [marple]",
        "lomb": "the Lomb–Scargle periodogram of the beats [lomb] [scargle]",
    }[s.estimator]
    return (
        f"The spectrum was estimated by {estimator}, as the mean over segments of up to {s.segment:g} s that "
        "overlapped by half or more."
    )


def _summary(result: xr.Dataset, s: Settings) -> list[str]:
    given = {name for name, values in result.items() if values.notnull().any()}
    sentences = _indices(given, s)
    if _spectrum(s) in sentences:
        sentences = [*_resampling(s, s.estimator != "lomb"), *sentences, _bands(s)]
    elif s.detrend != "mean":
        sentences = _resampling(s) + sentences
    if "every" in result.attrs:
        sentences.append(
            f"The indices come from windows of {result.attrs['span']:g} s, one every {result.attrs['every']:g} s."
        )
    return sentences


def _indices(given: set[Any], s: Settings) -> list[str]:
    """Only the indices that have a value are described."""
    spectral = {"vlf", "lf", "hf", "total_power"} | {name for name in given if str(name).startswith("power_")}
    intervals = "intervals" if s.detrend == "mean" else "detrended intervals"
    texts = (
        (
            {"sdnn"},
            f"Time-domain indices were computed from the {intervals} as the Task Force defines them [taskforce].",
        ),
        ({"rmssd"}, "No successive difference was taken across missing beats."),
        ({"sd1"}, "SD1 and SD2 are the SDs across and along the Poincaré plot's line of identity."),
        (
            {"stress_index"},
            "The stress index is the square root of Baevsky's, after detrending by smoothness priors [tarvainen].",
        ),
        (spectral, _spectrum(s)),
        (
            {"approximate_entropy", "sample_entropy"},
            "Approximate entropy [pincus] and sample entropy [richman] used m = 2 and r = 0.2 SD, and were averaged "
            f"over equal blocks where there were more than {BLOCK:,} intervals.",
        ),
        (
            {"dfa_alpha1"},
            "Detrended fluctuation analysis [peng] used boxes of 4–12 beats for α1"
            f"{' and 13–64 for α2' * ('dfa_alpha2' in given)}.",
        ),
    )
    return [text for names, text in texts if names & given]


def _background(s: Settings) -> str:
    return (
        f"Background variability was taken as the wavelet packet coefficients ({s.wavelet} wavelet, level {s.depth}) "
        "of each band that lay below the threshold MAD / 0.6745 · √(2 ln N) [kheder]."
    )


def _episodes(result: xr.Dataset) -> list[str]:
    per = result.attrs["per"]
    sentences = [
        f"Values were computed for each of {result.sizes['episode']:,} {per}s, the unit of analysis."
    ]
    if result["auc"].notnull().any():
        sentences.append(
            "Labels were compared by Hedges's g [hedges] and the area under the ROC curve [newcombe], with 95 % "
            f"intervals that treat the {per}s as independent."
        )
    return sentences


def _statistics(result: xr.Dataset) -> list[str]:
    paired, adjust = bool(result.attrs["paired_by"]), result.attrs["adjust"]
    anova = "two-way ANOVA with interaction (type II)" if result.sizes["effect"] > 1 else "one-way ANOVA"
    if paired:
        anova = "repeated-measures ANOVA" + " with the Greenhouse–Geisser correction" * (
            result.sizes["group"] > 2
        )
    if "overall_rank_p" in result:
        anova += " and by Friedman's test" if paired else " and by the Kruskal–Wallis test"
    tests = (
        "the paired t test and Wilcoxon's signed-rank test"
        if paired
        else "Welch's t test and the Mann–Whitney test"
    )
    sizes = (
        "from the SD of the changes, the share of subjects whose value rose (Wilson's interval)"
        if paired
        else "from the pooled SD, the area under the ROC curve [newcombe]"
    )
    return [
        f"The groups {_listed(result['group'].values)} were compared by {anova}, "
        f"and in pairs by {tests}, both two-sided.",
        f"Effect sizes, with 95 % intervals, are Hedges's g [hedges] {sizes} and partial η² [steiger].",
        "P values were not adjusted for multiple tests."
        if adjust == "none"
        else f"The p values of each kind of test were adjusted by {_ADJUSTMENTS[adjust]} over all comparisons of "
        f"{result.sizes['measure']} measure{'s' * (result.sizes['measure'] > 1)}.",
    ]


def _listed(things: Any) -> str:
    *most, last = map(str, things)
    return f"{', '.join(most)} and {last}" if most else last
