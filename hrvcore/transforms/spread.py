"""How far in time a filter smears an event."""

from typing import NamedTuple

import numpy as np

from hrvcore.arrays import Floats

# A value counts as free of an end or a gap when less than this share of its filter's energy lies beyond it.
_NEGLIGIBLE = 0.02


class Spread(NamedTuple):
    """Both in samples."""

    rise: float  # from 10 % to 90 % of the final power, after broadband activity sets in
    reach: float  # to either side, until the energy left is negligible


def spread_of(energy: Floats) -> Spread:
    """The spread of a squared impulse response whose lag 0 is at ``len(energy) // 2``."""
    arrived = np.concatenate([[0], np.cumsum(energy) / energy.sum()])
    lags = np.arange(len(arrived)) - len(energy) // 2 - 0.5
    first, tenth, ninetieth, last = np.interp([_NEGLIGIBLE, 0.1, 0.9, 1 - _NEGLIGIBLE], arrived, lags)
    return Spread(float(ninetieth - tenth), float(max(-first, last)))
