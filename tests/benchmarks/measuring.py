"""Timing, peak memory, and the recordings that are measured."""

import multiprocessing
import os
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import hrvcore as hrv

DATA = Path(os.environ.get("HRV_DATA", Path(__file__).parents[3] / "shared" / "data"))
HOLTER = DATA / "holter" / "nsr001_rr_secs.txt"
SECONDS = {"5 min": 300, "1 h": 3600, "24 h": 86_400, "10 days": 864_000}


def intervals(length):
    """RR in ms from a real Holter recording, repeated as needed; from the simulated day where that is absent."""
    rr = (hrv.read(HOLTER) if HOLTER.exists() else hrv.example("day")).rr.values
    rr = np.tile(rr, 1 + int(SECONDS[length] / (rr.sum() / 1000)))
    return rr[np.cumsum(rr) <= 1000 * SECONDS[length]]


def best_time(work, budget=1.5, most=25):
    """The shortest of several runs, after one to load what it imports."""
    work()
    times = []
    while len(times) < 2 or (sum(times) < budget and len(times) < most):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes():
    """The most memory that this process has held (Linux)."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return next(
        (int(line.split()[1]) * 1024 / 1e6 for line in lines if line.startswith("VmHWM")), float("nan")
    )


def _quietly(function, *arguments):
    warnings.simplefilter("ignore")
    return function(*arguments)


def in_new_process(function, *arguments):
    """So that one measurement's memory does not count in the next."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_quietly, function, *arguments).result()


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def print_table(title, header, rows):
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
