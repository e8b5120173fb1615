"""The same work by other tools, where they are installed. None is a dependency."""

import importlib.metadata
import importlib.util
import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pywt

import hrvcore as hrv
from hrvcore.beats.resampling import even_signal
from tests.benchmarks.measuring import SECONDS, best_time, duration, in_new_process, intervals, print_table
from tests.signals import coefficients

_DEPTH = 6
# NeuroKit2's entropies take quadratic time, and waveslim keeps every node of the tree in memory.
_LONGEST = {"indices": "1 h", "waveslim": "24 h", "correction": "24 h"}
_R = f"""
x <- readBin(commandArgs(TRUE)[1], "double", 1e8)
runs <- max(1, 200000 %/% length(x))
seconds <- min(replicate(2, system.time(for (i in 1:runs) tree <- waveslim::modwpt(x, "la8", {_DEPTH}))[[3]])) / runs
cat(seconds, sum(waveslim::modwpt(x, "la8", {_DEPTH})$w{_DEPTH}.5^2), format(packageVersion("waveslim")))
"""


def _signal(length):
    x = even_signal(hrv.clean(hrv.from_rr(intervals(length))), hrv.Settings()).detrended
    # PyWavelets needs a multiple of 2^depth.
    return x[: len(x) >> _DEPTH << _DEPTH]


def _energies(x, nodes):
    return [float(node @ node) for node in coefficients(x, "la8", nodes, "periodic")]


def _waveslim(length):
    x = _signal(length)
    with tempfile.TemporaryDirectory() as folder:
        x.tofile(path := Path(folder) / "signal")
        printed = subprocess.run(
            ["Rscript", "-e", _R, path], capture_output=True, text=True, check=True
        ).stdout
    seconds, energy, version = printed.split()
    np.testing.assert_allclose(float(energy), _energies(x, [(_DEPTH, 5)]), rtol=1e-5)
    tree = [(level, index) for level in range(1, _DEPTH + 1) for index in range(2**level)]
    return best_time(partial(_energies, x, tree)), float(seconds), f"waveslim {version}"


def _swt(length):
    x, nodes = _signal(length), [(_DEPTH, 0), *((level, 1) for level in range(_DEPTH, 0, -1))]
    theirs = partial(pywt.swt, x, "sym4", _DEPTH, trim_approx=True, norm=True)
    np.testing.assert_allclose([node @ node for node in theirs()], _energies(x, nodes), rtol=1e-6)
    return best_time(partial(_energies, x, nodes)), best_time(theirs), _version("PyWavelets")


def _neurokit(task, length):
    import neurokit2

    beats = hrv.from_rr(intervals(length))
    peaks = np.round(1000 * beats.time.values).astype(int)
    if task == "correction":
        ours, theirs = (
            partial(hrv.clean, beats),
            partial(neurokit2.signal_fixpeaks, peaks, 1000, iterative=False),
        )
    else:
        rr = beats.rr.values

        def theirs():
            neurokit2.hrv_time(peaks, 1000)
            neurokit2.hrv_frequency(peaks, 1000, interpolation_rate=4)
            for entropy in (neurokit2.entropy_approximate, neurokit2.entropy_sample):
                entropy(rr, dimension=2, tolerance=0.2 * rr.std())
            for scales in (range(4, 13), range(13, 65)):
                neurokit2.fractal_dfa(rr, scale=scales, overlap=False)

        ours = partial(hrv.summarize, beats, correction="none")
    return best_time(ours), best_time(theirs), _version("NeuroKit2")


def _version(name):
    return f"{name} {importlib.metadata.version(name)}"


def peers():
    has_r = (
        shutil.which("Rscript")
        and not subprocess.run(["Rscript", "-e", "library(waveslim)"], capture_output=True).returncode
    )
    has_neurokit = importlib.util.find_spec("neurokit2")
    tasks = {
        "waveslim": (f"The whole MODWPT tree, `la8`, {_DEPTH} levels", has_r and _waveslim),
        "swt": (f"Stationary wavelet transform, `la8`, {_DEPTH} levels", _swt),
        "correction": ("Artefact correction", has_neurokit and partial(_neurokit, "correction")),
        "indices": (
            "Time, frequency, entropy and DFA indices",
            has_neurokit and partial(_neurokit, "indices"),
        ),
    }
    lengths, rows = list(SECONDS), []
    for key, (work, measure) in tasks.items():
        tried = lengths[: 1 + lengths.index(_LONGEST.get(key, lengths[-1]))] if measure else []
        measured = [in_new_process(measure, length) for length in tried]
        cells = [f"{duration(ours)} / {duration(theirs)}" for ours, theirs, _ in measured]
        rows.append(
            (
                work,
                measured[0][2] if measured else "not installed",
                *cells,
                *["–"] * (len(lengths) - len(cells)),
            )
        )
    print_table("Peers (ours / theirs)", ["Work", "Peer", *lengths], rows)
