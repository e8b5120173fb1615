"""The figures of Popov, Kheder, Bakardjian and Wiklund, and ours beside them."""

from itertools import combinations

import numpy as np
import pandas as pd
import xarray as xr

import hrvcore as hrv
from hrvcore.transforms.filters import battle_lemarie_taps

POPOV_SD = {
    "signal": (13.0539, 12.1329),
    "A5 coefficients": (58.8944, 31.9583),
    "D5 coefficients": (19.1495, 24.3879),
    "D4 coefficients": (16.0161, 34.6372),
    "D3 coefficients": (10.5106, 13.1467),
    "D2 coefficients": (6.5411, 4.8275),
    "D1 coefficients": (3.4903, 2.2978),
    "A5 + D5": (11.1506, 6.5859),
    "A5 + D5 + D4": (11.8437, 10.8643),
    "A5 + D5 + D4 + D3": (12.4035, 11.7921),
}
# The paper's p for features, groups and their interaction.
KHEDER_ANOVA = {
    "II": (["SD LF", "mean LF", "SD HF", "mean HF"], [0.0082, 0.3149, 0.9247]),
    "III": (["energy LF", "energy HF", "energy ratio"], [0.127, 0.0262, 0.0006]),
}
# From the record's own notes: the stretches between one change of posture and the next, in seconds.
UPRIGHT = [(401, 588), (1004, 1202), (1561, 1751), (2013, 2192), (2500, 2672), (2930, 3077)]
SUPINE = [(0, 348), (639, 1001), (1205, 1557), (1752, 2012), (2193, 2447), (2723, 2927)]
WIKLUND_PAIRS = list(combinations(["cp", "wp", "fft", "ar"], 2))
WIKLUND_R2 = {"LF": [0.74, 0.99, 0.92, 0.75, 0.66, 0.92], "HF": [0.82, 0.98, 0.87, 0.83, 0.70, 0.87]}


def popov_durations():
    details = hrv.multiresolution(hrv.example("zones"), preset="popov", depth=10).isel(
        component=slice(None, 0, -1)
    )
    rows = {
        "paper, beats": [15, 29, 57, 113, 225, 449, 897, 1793, 3585, 7169],
        "ours, beats": details.wavelet_beats.values,
    }
    return pd.DataFrame(rows, details.level.values).T.rename_axis("level")


def popov_sds(data):
    before, during = (hrv.read(data / "meditation" / f"C1.{part}") for part in ("pre", "med"))
    ours = hrv.multiresolution(before, conditions={"before": before, "during": during}, preset="popov").sd
    table = pd.DataFrame(index=pd.Index(POPOV_SD, name="SD, in 1/128 s"))
    for name, paper in zip(("before", "during"), np.transpose([*POPOV_SD.values()]), strict=True):
        table[f"{name}, paper"] = paper
        table[f"{name}, ours"] = ours.sel(condition=name).to_pandas() * 128 / 1000
        table[f"{name}, % off"] = 100 * (table[f"{name}, ours"] / paper - 1)
    return table


def kheder_nodes():
    result = hrv.background_variability(hrv.example("tilt"), preset="kheder")
    ours = result[["first_node", "last_node", "cover_low", "cover_high"]].reset_coords().to_pandas()
    rows = {"LF, paper": [1, 4, 0.03125, 0.15625], "HF, paper": [5, 12, 0.15625, 0.40625]}
    columns = ["first_node", "last_node", "cover_low", "cover_high"]
    rows |= {f"{band}, ours": ours.loc[band, columns].tolist() for band in ("LF", "HF")}
    return pd.DataFrame(rows, ["first node", "last node", "from, Hz", "to, Hz"]).T.rename_axis("band")


def kheder_features(data):
    rows = []
    for group in ("control", "vt", "vf"):
        for path in sorted((data / "mvtdb" / group).iterdir()):
            result = hrv.background_variability(hrv.read(path), preset="kheder")
            row = {"group": group, "energy ratio": float(result.energy_ratio)}
            for label, name in (
                ("λ", "threshold"),
                ("SD", "background_sd"),
                ("mean", "background_mean"),
                ("energy", "background_energy"),
            ):
                row[f"{label} LF"], row[f"{label} HF"] = result[name].values
            rows.append(row)
    return pd.DataFrame(rows)


def kheder_groups(features):
    table = features.groupby("group", sort=False).median().T.add_prefix("median, ").rename_axis("feature")
    table["Kruskal–Wallis p"] = hrv.compare_groups(features).overall_rank_p.to_pandas()
    return table


def kheder_anova(features):
    rows = {}
    for table, (names, paper) in KHEDER_ANOVA.items():
        ours = hrv.compare_groups(features.melt("group", names, "feature"), by=["feature", "group"]).squeeze(
            "measure"
        )
        for effect, p in zip(ours.effect.values, paper, strict=True):
            row = ours.sel(effect=effect)
            rows[f"Table {table}, {effect}"] = [
                p,
                float(row.anova_p),
                float(row.f),
                float(row.df),
                float(row.df_residual),
            ]
    return pd.DataFrame(rows, ["p, paper", "p, ours", "F", "df", "residual df"]).T.rename_axis("effect")


def battle_lemarie():
    rows = {
        "published": [0.766130, 0.433923, -0.050202, -0.110037, 0.032081],
        "ours": battle_lemarie_taps()[72:77],
    }
    return pd.DataFrame(rows).T.rename_axis("tap")


def bakardjian_tilt(data):
    beats, rows = hrv.read(data / "tilt" / "12726.wqrs"), {}
    for label, transform, wavelet in (
        ("DWT, db9", "dwt", "db9"),
        ("DWT, Battle–Lemarié", "dwt", "battle-lemarie"),
        ("STFT", "stft", "db9"),
    ):
        power = hrv.dyadic_energy(beats, preset="bakardjian", wavelet=wavelet).band_power.sel(
            transform=transform
        )
        supine, upright = (
            np.array([power.sel(time=slice(*span)).mean("time") for span in spans])
            for spans in (SUPINE, UPRIGHT)
        )
        lower = int(np.sum(upright[:, 1] < supine[:, 1]))
        rows[label] = [*np.transpose([supine.mean(axis=0), upright.mean(axis=0)]).ravel(), lower]
    columns = ["LF supine", "LF upright", "HF supine", "HF upright", "HF falls, of 6 times"]
    return pd.DataFrame(rows, columns).T.rename_axis("ms²")


def wiklund_agreement(data):
    """Pooled over the first 16 segments, or 2048 samples, of each of the 16 series."""
    results = [
        hrv.compare_methods(hrv.read(path), preset="wiklund")
        for path in sorted((data / "meditation").iterdir())
    ]
    logs = np.log(xr.concat([result.band_power[..., :16] for result in results], "time"))
    table = pd.DataFrame(index=pd.Index([f"{a}–{b}" for a, b in WIKLUND_PAIRS], name="r²"))
    for band, paper in WIKLUND_R2.items():
        r = logs.sel(band=band).to_pandas().T.corr()
        table[f"{band}, paper"], table[f"{band}, ours"] = paper, [r.loc[pair] ** 2 for pair in WIKLUND_PAIRS]
    return table
