import numpy as np
import pytest

from hrvcore.transforms.trends import priors_trend, wavelet_trend

T = np.arange(2400) / 4


def test_the_priors_trend_solves_tarvainens_equation():
    x = np.random.default_rng(0).normal(800, 50, 200)
    second_difference = np.diff(np.eye(200), 2, axis=0)
    expected = np.linalg.solve(np.eye(200) + 500**2 * second_difference.T @ second_difference, x)
    np.testing.assert_allclose(priors_trend(x, 500), expected, rtol=1e-8)


@pytest.mark.parametrize("trend_of", [lambda x: priors_trend(x, 500), lambda x: wavelet_trend(x, 7)])
@pytest.mark.parametrize("phase", [0, 1, 2])
def test_a_steep_drift_is_removed_right_up_to_the_ends(trend_of, phase):
    drift, rhythm = 700 + 0.5 * T, 30 * np.sin(2 * np.pi * 0.25 * T + phase)
    error = np.abs(trend_of(drift + rhythm) - drift)
    assert error[200:-200].max() < 0.5
    # Wrapping around would leave half of the 300 ms drift, and pinning to the last sample up to 30 ms.
    assert error.max() < 6


def test_the_wavelet_trend_holds_what_lies_below_its_octave_edge():
    t = np.arange(8192) / 2.5
    slow, fast = np.sin(2 * np.pi * 0.01 * t), np.sin(2 * np.pi * 0.04 * t)
    np.testing.assert_allclose(wavelet_trend(slow + fast, 6)[800:-800], slow[800:-800], atol=0.01)
