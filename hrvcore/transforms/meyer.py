"""Meyer-type wavelets fitted to given band edges (compare Gilles 2013, "Empirical wavelet transform")."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from hrvcore.arrays import Floats
from hrvcore.transforms.envelopes import Filter

# Around an edge e, one band hands over to the next between e(1 - γ) and e(1 + γ).
GAMMA = 0.1


def meyer_filters(bands: Sequence[tuple[float, float]], fs: float) -> list[Filter]:
    """One filter for each band. Where two bands share an edge, their squared gains sum to 1."""
    half_width: dict[float, float] = {}
    for low, high in bands:
        for edge in (low, high):
            room = min(GAMMA * edge, (high - low) / 2, max(fs / 2 - edge, 0))
            half_width[edge] = min(room, half_width.get(edge, room))
    return [
        Filter(
            partial(_gain, low, half_width[low], high, half_width[high]),
            low - half_width[low],
            high + half_width[high],
        )
        for low, high in bands
    ]


def parted_from_zero(whole: Filter) -> list[Filter]:
    """A filter that passes 0 Hz, as a scaling function for its slowest part and a wavelet for the rest."""
    if whole.low > 0:
        return [whole]
    edge, half_width = whole.high / 4, whole.high / 8
    return [
        Filter(lambda frequency: _rise(edge - frequency, half_width), 0, edge + half_width),
        Filter(
            lambda frequency: _rise(frequency - edge, half_width) * whole.gain(frequency),
            edge - half_width,
            whole.high,
        ),
    ]


def _gain(
    low: float, low_half_width: float, high: float, high_half_width: float, frequency: Floats
) -> Floats:
    return _rise(frequency - low, low_half_width) * _rise(high - frequency, high_half_width)


def _rise(distance: Floats, half_width: float) -> Floats:
    """A quarter of a sine, from 0 just outside an edge to 1 just inside it."""
    if half_width == 0:
        return (distance > -1e-12).astype(float)
    return np.sin(np.pi / 4 * (1 + np.clip(distance / half_width, -1, 1)))
