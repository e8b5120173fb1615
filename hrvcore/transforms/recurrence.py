"""When a curve comes back to itself: its autocorrelation, and the lag for a return map."""

import numpy as np
import scipy.fft

from hrvcore.arrays import Floats

_NO_SPREAD = 1e-9


def autocorrelation(x: Floats, lags: int) -> Floats:
    """The usual biased estimate at lags 0 to ``lags - 1``. NaN values take no part; a flat curve gives NaN."""
    known = np.isfinite(x)
    if not known.any() or x[known].std() < _NO_SPREAD:
        return np.full(lags, np.nan)
    size = scipy.fft.next_fast_len(len(x) + lags, real=True)
    spectrum = scipy.fft.rfft(np.where(known, x - x[known].mean(), 0), size)
    sums: Floats = scipy.fft.irfft(np.abs(spectrum) ** 2, size)[:lags]
    return sums / float(sums[0])


def first_maximum(correlation: Floats, after: int, radius: int) -> int | None:
    """The first lag beyond ``after`` that is a peak, with nothing higher within ``radius`` lags of it."""
    from scipy.ndimage import maximum_filter1d

    highest = maximum_filter1d(correlation, 2 * min(max(radius, 1), len(correlation)) + 1, mode="nearest")
    peaks = np.flatnonzero((correlation >= highest)[1:-1] & (np.diff(correlation)[:-1] > 0)) + 1
    later = peaks[peaks > after]
    return int(later[0]) if later.size else None
