"""Orthonormal cosine packets (Wickerhauser 1994, chapter 4): smooth folding, then a DCT-IV of each segment.

Folding turns each pair of samples that mirror each other about a border through an angle. That makes a
segment even at its start and odd at its end, as the DCT-IV's cosines are, and it keeps the energy.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import scipy.fft

from hrvcore.arrays import Floats


def rising_cutoff(radius: int) -> Floats:
    """The ``2 · radius`` weights with which a segment fades in across its border; r(t)² + r(-t)² = 1."""
    t = (np.arange(-radius, radius) + 0.5) / radius
    weights: Floats = np.sin(np.pi / 4 * (1 + np.sin(np.pi / 2 * t)))
    return weights


def local_cosines(segments: Floats, radius: int) -> Floats:
    """The coefficients of each row, which holds a segment and ``radius`` samples more on either side.

    Of a segment of ``n`` samples, coefficient ``k`` spans ``fs / 2n · [k, k+1]``.
    """
    cutoff = rising_cutoff(radius)
    outside, inside = cutoff[:radius][::-1], cutoff[radius:]
    folded = segments[:, radius:-radius].copy()
    start, end = folded[:, :radius], folded[:, ::-1][:, :radius]
    start[:] = inside * start + outside * segments[:, :radius][:, ::-1]
    end[:] = inside * end - outside * segments[:, -radius:]
    coefficients: Floats = scipy.fft.dct(folded, type=4, norm="ortho", overwrite_x=True)
    return coefficients


def decompose(x: Floats, borders: Sequence[int], radius: int) -> list[Floats]:
    """The coefficients of each segment of a periodic signal.

    The borders run from 0 to ``len(x)``, at least ``2 · radius`` apart.
    """
    wrapped = np.pad(x, radius, "wrap")
    return [local_cosines(wrapped[None, a : b + 2 * radius], radius)[0] for a, b in pairwise(borders)]


def reconstruct(coefficients: Sequence[Floats], radius: int) -> Floats:
    """The signal that the coefficients of successive segments make up."""
    x = np.concatenate([scipy.fft.idct(segment, type=4, norm="ortho") for segment in coefficients])
    starts = np.cumsum([0, *map(len, coefficients[:-1])])[:, None]
    after, before = starts + np.arange(radius), starts - 1 - np.arange(radius)
    cutoff = rising_cutoff(radius)
    outside, inside = cutoff[:radius][::-1], cutoff[radius:]
    x[after], x[before] = inside * x[after] - outside * x[before], inside * x[before] + outside * x[after]
    return x
