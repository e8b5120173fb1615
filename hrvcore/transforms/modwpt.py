"""The maximal overlap discrete wavelet packet transform (Percival and Walden 2000, chapter 6).

Node ``(j, n)`` is its parent ``(j-1, n // 2)`` convolved with ``g`` if ``n % 4`` is 0 or 3 and with ``h``
otherwise, the taps ``2^(j-1)`` apart. That order of the filters puts the nodes in order of frequency.

Convolutions commute, so the filters on the path from the root are joined into one, and the signal is
convolved once with that. Only the nodes asked for are computed, and none of their ancestors is stored.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby

import numpy as np

from hrvcore.arrays import Floats
from hrvcore.transforms.convolution import convolve_each
from hrvcore.transforms.covers import Node
from hrvcore.transforms.filters import filter_bank, modwpt_filters
from hrvcore.transforms.spread import Spread, spread_of

# Percival and Walden give these least asymmetric filters (LA8, LA16, LA20) a phase of their own.
_LINEAR_PHASE = ("sym4", "sym8", "sym10")


def modwpt(x: Floats, wavelet: str, nodes: Sequence[Node], boundary: str) -> Iterator[Floats]:
    """The coefficients of each node in turn, as many as there are samples, aligned in time with ``x``."""
    for _, same_level in groupby(nodes, key=lambda node: node[0]):
        filters = ((node_filter(wavelet, node), advance(wavelet, node)) for node in same_level)
        yield from convolve_each(x, filters, boundary)


def high_pass_steps(node: Node) -> list[bool]:
    """For each level from 1 down to the node's, whether its path takes ``h`` there."""
    level, index = node
    return [(index >> (level - step)) % 4 in (1, 2) for step in range(1, level + 1)]


def node_filter(wavelet: str, node: Node) -> Floats:
    """The one filter that leads from the signal to a node; it has ``(2^j - 1)(L - 1) + 1`` taps."""
    g, h = modwpt_filters(wavelet)
    taps = np.ones(1)
    for high_pass in reversed(high_pass_steps(node)):
        spaced = np.zeros(2 * len(taps) - 1)
        spaced[::2] = taps
        taps = np.convolve(spaced, h if high_pass else g)
    return taps


def advance(wavelet: str, node: Node) -> int:
    """By how many samples a node's coefficients come later than the events that cause them."""
    g, h = modwpt_filters(wavelet)
    level, name = node[0], filter_bank(wavelet).name
    if name.startswith("db") and len(g) > 16:
        # Adding up the delays of the steps, as below, is only approximate, and these filters are so lopsided
        # that it would misplace events by up to a minute. Shorter ones keep it, to agree with RHRV.
        return round(_centre_of_energy(node_filter(wavelet, node)))
    s1 = sum(2**step for step, high_pass in enumerate(high_pass_steps(node)) if high_pass)
    s0 = 2**level - 1 - s1
    if level and name in _LINEAR_PHASE:
        length = (2**level - 1) * (len(g) - 1) + 1
        return int(abs(2 ** (level - 1) - s1 - length // 2))
    return round(float(s0 * _centre_of_energy(g) + s1 * _centre_of_energy(h)))


def squared_gain(wavelet: str, node: Node, cycles_per_sample: Floats) -> Floats:
    """The share of a steady tone's power that reaches a node."""
    g, h = modwpt_filters(wavelet)
    gain = np.ones(len(cycles_per_sample))
    for step, high_pass in enumerate(high_pass_steps(node)):
        delay = np.exp(-2j * np.pi * 2**step * cycles_per_sample)
        gain *= np.abs(np.polyval(h if high_pass else g, delay)) ** 2
    return gain


@lru_cache(maxsize=256)
def spread(wavelet: str, nodes: tuple[Node, ...]) -> Spread:
    """Over how many samples the summed power of these nodes smears one instant."""
    lags = np.zeros(0)
    for node in nodes:
        energy = node_filter(wavelet, node) ** 2
        if (missing := len(energy) - len(lags) // 2) > 0:
            lags = np.pad(lags, missing)
        start = len(lags) // 2 - advance(wavelet, node)
        lags[start : start + len(energy)] += energy
    return spread_of(lags)


def _centre_of_energy(taps: Floats) -> float:
    return float(np.sum(np.arange(len(taps)) * taps**2) / np.sum(taps**2))
