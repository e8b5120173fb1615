"""Morlet wavelets, scaled so that the squared gains of all scales sum to 1 at every frequency."""

from functools import cache, partial
from itertools import pairwise

import numpy as np

from hrvcore.arrays import Floats
from hrvcore.transforms.envelopes import Filter

# The usual ω0 = 6 is too broad for adjoining bands: it puts 3 % of a 0.12 Hz rhythm above 0.15 Hz.
OMEGA0 = 10.0
_SUPPORT = (1 - 5 / OMEGA0, 1 + 5 / OMEGA0)  # beyond which the squared gain is under 1e-10


def scale_edges(low: float, high: float, voices: int, octaves: int) -> Floats:
    """Edges of scales that tile a range, about ``voices`` to an octave.

    Scales cannot reach 0 Hz, so a range that starts there gets ``octaves`` of them and one bin for the rest.
    """
    start = low or high / 2**octaves
    edges = np.geomspace(start, high, max(1, int(np.ceil(voices * np.log2(high / start) - 1e-9))) + 1)
    return edges if low else np.concatenate([[0.0], edges])


def morlet_filters(edges: Floats) -> list[Filter]:
    """A wavelet at the centre of each bin, weighted by the bin's width; a bin from 0 Hz gets a low-pass."""
    filters = []
    for low, high in pairwise(edges):
        if low == 0:
            filters.append(Filter(partial(_all_larger_scales, high), 0, high * _SUPPORT[1]))
        else:
            centre = np.sqrt(low * high)
            weight = np.sqrt(np.log(high / low) / _admissibility()[1][0])
            filters.append(Filter(partial(_gain, centre, weight), centre * _SUPPORT[0], centre * _SUPPORT[1]))
    return filters


def _gain(centre: float, weight: float, frequency: Floats) -> Floats:
    return weight * np.exp(-0.5 * (OMEGA0 * (frequency / centre - 1)) ** 2)


def _all_larger_scales(edge: float, frequency: Floats) -> Floats:
    ratio, remaining = _admissibility()
    gain: Floats = np.sqrt(np.interp(frequency / edge, ratio, remaining / remaining[0]))
    return gain


@cache
def _admissibility() -> tuple[Floats, Floats]:
    """``∫ ψ(u)² du / u`` from each ``u`` upward; the first value is the whole admissibility constant."""
    ratio, step = np.linspace(*_SUPPORT, 4001, retstep=True)
    return ratio, np.cumsum((_gain(1, 1, ratio) ** 2 / ratio * step)[::-1])[::-1]
