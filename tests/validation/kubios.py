"""Our indices beside those in Kubios's own report on the same 423 intervals."""

from pathlib import Path

import pandas as pd

import hrvcore as hrv

# How each index's line in the report begins.
_LINES = {
    "mean_rr": "Mean RR (ms)",
    "mean_hr": "Mean HR (beats/min)",
    "sdnn": "STD RR (ms)",
    "rmssd": "RMSSD (ms)",
    "pnn50": "pNNxx (%)",
    "triangular_index": "RR tri index",
    "tinn": "TINN (ms)",
    "stress_index": "Stress index",
    "vlf": "VLF (ms^2)",
    "lf": "LF (ms^2)",
    "hf": "HF (ms^2)",
    "total_power": "Total power (ms^2)",
    "lf_hf": "LF/HF ratio",
    "lf_nu": "LF (n.u.)",
    "hf_nu": "HF (n.u.)",
    "lf_peak": "LF (Hz)",
    "hf_peak": "HF (Hz)",
    "sd1": "SD1 (ms)",
    "sd2": "SD2 (ms)",
    "approximate_entropy": "Approximate entropy (ApEn)",
    "sample_entropy": "Sample entropy (SampEn)",
    "dfa_alpha1": "alpha 1",
    "dfa_alpha2": "alpha 2",
}
DIFFERENCES = {
    "pnn50": "The report counts differences over 20 ms, not 50.",
    "tinn": "Ours is the Task Force's least-squares triangle; Kubios's rule is not known.",
    "stress_index": "It depends on where the 50 ms bins fall; Kubios's placing is not known.",
}


def kubios_table(data_folder):
    """By index: ``units``, ``kubios``, ``hrvcore``, ``difference_percent`` and a ``note``."""
    folder = Path(data_folder) / "kubios"
    lines = (line.partition(":") for line in (folder / "report.txt").read_text("latin-1").splitlines())
    report = {" ".join(name.split()): values.split(",") for name, _, values in lines}
    ours = hrv.summarize(hrv.read(folder / "series_1.txt"), preset="kubios")
    rows = {
        name: (ours[name].units, float(report[line][1]), ours[name].item()) for name, line in _LINES.items()
    }
    table = pd.DataFrame.from_dict(rows, "index", columns=["units", "kubios", "hrvcore"]).rename_axis("index")
    return table.assign(
        difference_percent=100 * (table["hrvcore"] / table["kubios"] - 1),
        note=[DIFFERENCES.get(name, "") for name in rows],
    )
