import numpy as np
import pytest
from scipy.stats import linregress

import hrvcore as hrv
from hrvcore.settings import METHODS
from tests.signals import two_tones, without

TILT = hrv.example("tilt")


def test_the_tables_are_the_textbook_statistics_of_each_methods_own_log_power():
    cp, ar = (
        np.log(hrv.analyze(TILT, method=method).band_power.sel(band="HF").values) for method in ("cp", "ar")
    )
    pair = hrv.compare_methods(TILT, ["cp", "ar"]).sel({"band": "HF", "method": "cp", "other_method": "ar"})
    bias, sd = np.mean(cp - ar), np.std(cp - ar, ddof=1)
    np.testing.assert_allclose(
        [pair.r_squared, pair.bias, pair.limit_low, pair.limit_high, pair.segments],
        [linregress(cp, ar).rvalue ** 2, bias, bias - 1.96 * sd, bias + 1.96 * sd, len(cp)],
    )


def test_all_methods_meet_on_the_same_segments_and_share_their_gaps():
    result = hrv.compare_methods(without(two_tones(), 400, 500), METHODS, interpolation="quintic")
    assert result.method.values.tolist() == list(METHODS)
    np.testing.assert_allclose(result.mean_power[:, 1:], [[800, 200]] * len(METHODS), rtol=0.15)
    blank = result.band_power.isnull()
    assert blank.sel(time=slice(400, 500)).all()
    assert (blank == blank[0, 0]).all()


def test_a_method_with_a_value_at_every_sample_is_averaged_over_each_segment():
    segment = hrv.compare_methods(TILT, ["meyer", "stft"]).isel(method=0, time=40)
    expected = hrv.analyze(TILT, method="meyer").band_power.sel(
        time=slice(segment.time - 30, segment.time + 30)
    )
    np.testing.assert_allclose(segment.band_power, expected.mean("time"))


def test_two_names_for_one_wavelet_agree_exactly_and_haar_leaks():
    result = hrv.compare_wavelets(two_tones(), ["la16", "sym8", "haar"]).sel(band="HF", other_wavelet="sym8")
    same = result.sel(wavelet="la16")
    np.testing.assert_allclose([same.r_squared, same.bias, same.limit_high], [1, 0, 0], atol=1e-7)
    assert result.limit_low.sel(wavelet="haar") > 0


def test_too_few_segments_give_no_agreement_but_say_so():
    with pytest.warns(hrv.HRVWarning, match="agreement in band 'HF' is NaN"):
        result = hrv.compare_methods(TILT, window=500, shift=500)
    assert result.r_squared.isnull().all()
    assert result.mean_power.notnull().all()


@pytest.mark.parametrize(
    ("compare", "options", "message"),
    [
        (hrv.compare_methods, {"methods": "cp"}, "at least two different methods"),
        (hrv.compare_methods, {"methods": ["cp", "ftt"]}, "Unknown method 'ftt'"),
        (hrv.compare_methods, {"window": 2000}, "Shorten the window"),
        (hrv.compare_wavelets, {"wavelets": ["haar", "bior2.2"]}, "not orthogonal"),
        (hrv.compare_wavelets, {"method": "stft"}, "cannot use the stft method"),
    ],
)
def test_what_cannot_be_compared_is_refused(compare, options, message):
    with pytest.raises(hrv.HRVError, match=message):
        compare(TILT, **options)
