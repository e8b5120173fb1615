"""Indices of the histogram of intervals, which are in ms."""

import numpy as np

from hrvcore.arrays import Floats, Ints

BIN_MS = 1000 / 128
# Intervals that were computed from beat times miss a round value by less than this.
ROUNDING_MS = 1e-3
_STRESS_BIN_MS = 50


def triangular_index(rr: Floats) -> float:
    """The number of intervals over the height of their histogram (Task Force 1996)."""
    return len(rr) / int(_histogram(rr, BIN_MS).max())


def tinn(rr: Floats) -> float:
    """The base of the triangle, with its tip on the mode, that fits the histogram best by least squares."""
    counts = _histogram(rr, BIN_MS)
    mode = int(counts.argmax())
    return (_best_foot(counts[mode::-1]) + _best_foot(counts[mode:])) * BIN_MS


def stress_index(rr: Floats) -> float:
    """The square root of Baevsky's AMo / (2 Mo MxDMn), with AMo in % and the median as Mo, in s."""
    amplitude = 100 * _histogram(rr, _STRESS_BIN_MS).max() / len(rr)
    return float(np.sqrt(amplitude / (2 * np.median(rr) / 1000 * np.ptp(rr) / 1000)))


def _histogram(rr: Floats, width: float) -> Ints:
    bins = np.floor((rr + ROUNDING_MS) / width).astype(int)
    return np.bincount(bins - bins.min())


def _best_foot(counts: Ints) -> int:
    """How many bins from the mode, at index 0, a straight side should reach zero."""
    # The best foot can lie beyond the last interval, as it does for a flat histogram.
    padded = np.pad(counts, (0, len(counts))).astype(float)
    foot = np.arange(1.0, len(padded) + 1)
    # With side[k] = tip (1 - k / foot), the squared error is Σ side² - 2 Σ side · count, plus a constant.
    own = padded[0] * (foot + 1) * (2 * foot + 1) / (6 * foot)
    shared = np.cumsum(padded) - np.cumsum(padded * (foot - 1)) / foot
    return int(np.argmin(own - 2 * shared)) + 1
