"""Slow trends of an evenly sampled signal, in linear time."""

import numpy as np
import pywt

from hrvcore.arrays import Floats

_TREND_WAVELET = pywt.Wavelet("sym12")  # long, for a sharp cut-off, and nearly symmetric


def wavelet_trend(x: Floats, level: int) -> Floats:
    """The DWT approximation at a level: what lies below ``fs / 2^(level+1)``."""
    margin = min(len(x), _TREND_WAVELET.dec_len << level)
    trend = _continued(x, margin, fit=min(len(x), 4 << level))
    lengths = []
    for _ in range(level):
        lengths.append(len(trend))
        trend = pywt.downcoef("a", trend, _TREND_WAVELET, mode="symmetric")
    for length in reversed(lengths):
        trend = pywt.idwt(trend, None, _TREND_WAVELET, mode="symmetric")[:length]
    return trend[margin : margin + len(x)]


def priors_trend(x: Floats, smoothing: float) -> Floats:
    """``(I + λ² D₂ᵀD₂)⁻¹ x``, the smoothness priors trend of Tarvainen et al. 2002, by a banded solve."""
    from scipy.linalg import solveh_banded

    differences = np.full(len(x) - 2, smoothing**2)
    diagonals = np.zeros((3, len(x)))
    diagonals[0] = 1 + np.convolve(differences, [1, 4, 1])
    diagonals[1, :-1] = np.convolve(differences, [-2, -2])
    diagonals[2, :-2] = differences
    # The mean passes through unchanged, and would only cost digits.
    trend: Floats = x.mean() + solveh_banded(diagonals, x - x.mean(), lower=True)
    return trend


def _continued(x: Floats, margin: int, fit: int) -> Floats:
    """The signal mirrored about a line fitted at each end.

    A plain mirror would bend a sloping trend into a corner, and a point reflection would pin the trend to the
    last sample. This way the slope carries on and only the fluctuation is mirrored.
    """

    def outward(inward: Floats) -> Floats:
        weights = np.sqrt(np.hanning(fit + 2)[1:-1])
        slope = float(np.polyfit(np.arange(fit), inward[:fit], 1, w=weights)[0])
        return inward[:margin] - slope * (2 * np.arange(margin) + 1.0)

    return np.concatenate([outward(x)[::-1], x, outward(x[::-1])])
