"""Fast convolution of one signal with several filters, past whose ends it is mirrored or repeated."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvcore.arrays import Complexes, Floats

_SHORTEST_BLOCK = 2048
_SAMPLES_IN_CACHE = 32768


def one_period(x: Floats, boundary: str) -> Floats:
    """One period of the endless signal that the boundary rule makes of ``x``."""
    return np.concatenate([x, x[::-1]]) if boundary == "reflect" else x


def convolve_each(x: Floats, filters: Iterable[tuple[Floats, int]], boundary: str) -> Iterator[Floats]:
    """``y[t] = Σ taps[k] · x[t + advance - k]`` for each ``(taps, advance)``; all taps have one length.

    This is overlap-save. Blocks a few times as long as the filter stay in the processor's cache, which
    makes it faster than one FFT of the whole signal, and its cost does not depend on how the length factors.
    """
    period = len(x) * (2 if boundary == "reflect" else 1)
    spectra = None
    for taps, advance in filters:
        if len(taps) > period:
            # Taps one period apart meet the same sample.
            taps = np.bincount(np.arange(len(taps)) % period, weights=taps).astype(float)
            advance %= period
        overlap = len(taps) - 1
        if spectra is None:
            spectra = _block_spectra(x, overlap, boundary)
        size = 2 * (spectra.shape[1] - 1)
        response = np.fft.rfft(taps, size)
        y = np.empty((len(spectra), size - overlap))
        at_once = max(4, _SAMPLES_IN_CACHE // size)
        for first in range(0, len(spectra), at_once):
            rows = slice(first, first + at_once)
            y[rows] = np.fft.irfft(spectra[rows] * response)[:, overlap:]
        yield y.ravel()[advance : advance + len(x)]


def _block_spectra(x: Floats, overlap: int, boundary: str) -> Complexes:
    wanted = len(x) + overlap
    size = 1 << (min(max(4 * overlap, _SHORTEST_BLOCK), wanted + overlap + 1) - 1).bit_length()
    step = size - overlap
    after = -(-wanted // step) * step - len(x)
    extended = np.pad(x, (overlap, after), mode="symmetric" if boundary == "reflect" else "wrap")
    return np.fft.rfft(sliding_window_view(extended, size)[::step])
