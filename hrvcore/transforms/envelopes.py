"""Power as the squared envelope of an analytic, zero-phase filter's output."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy.fft

from hrvcore.arrays import Floats
from hrvcore.transforms.convolution import one_period
from hrvcore.transforms.spread import Spread, spread_of

# Envelopes are computed this many times in the shortest period that they can have, and joined by lines.
_OVERSAMPLING = 16


class Filter(NamedTuple):
    """A real gain over frequency in Hz, which is zero outside ``low`` to ``high``."""

    gain: Callable[[Floats], Floats]
    low: float
    high: float


def envelope_power(x: Floats, fs: float, filters: Sequence[Filter], boundary: str) -> Iterator[Floats]:
    """Each filter's power at every sample. Its mean over time is the variance that the filter passes."""
    period = one_period(x, boundary)
    # Each bin stands for a positive and a negative frequency, but for those at 0 Hz and at Nyquist.
    spectrum = scipy.fft.rfft(period, norm="forward")
    spectrum[1 : (len(period) + 1) // 2] *= np.sqrt(2)
    samples = np.arange(len(x), dtype=float)
    step = fs / len(period)
    for gain, low, high in filters:
        bins = np.arange(int(np.ceil(low / step)), min(int(high / step) + 1, len(spectrum)))
        # Moving the band down to 0 Hz leaves its envelope as it is, and lets a short inverse FFT find it.
        size = scipy.fft.next_fast_len(_OVERSAMPLING * max(len(bins), 16))
        envelope = scipy.fft.ifft(spectrum[bins] * gain(bins.astype(float) * step), size, norm="forward")
        used = np.arange(size * len(x) // len(period) + 2)
        power = np.abs(envelope.take(used, mode="wrap")) ** 2
        yield np.interp(samples, used * (len(period) / size), power)


def envelope_spread(filters: Sequence[Filter]) -> Spread:
    """Over how many seconds the summed power of these filters smears one instant."""
    low, high = min(each.low for each in filters), max(each.high for each in filters)
    frequency, step = np.linspace(low, high, 2048, retstep=True)
    size = _OVERSAMPLING * len(frequency)
    energy = sum(np.abs(scipy.fft.ifft(each.gain(frequency), size)) ** 2 for each in filters)
    return Spread(*(float(samples / (size * step)) for samples in spread_of(np.fft.fftshift(energy))))
