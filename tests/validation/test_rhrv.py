"""Agreement with values that RHRV 5.0.0 computed, and with the tables of García et al. 2012."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hrvcore as hrv
from tests.signals import zone_shares

FORMULA = pd.read_csv(Path(__file__).with_name("rhrv_formula.csv"))


def assert_matches(result, expected):
    ours = result.isel(time=expected["sample"].to_numpy())
    np.testing.assert_allclose(ours.time, expected.time, atol=1e-9)
    np.testing.assert_allclose(ours.signal, expected.signal, rtol=1e-8)
    for band in ("ULF", "VLF", "LF", "HF"):
        allowed = 1e-6 * float(result.mean_power.sel(band=band))
        np.testing.assert_allclose(ours.band_power.sel(band=band), expected[band], rtol=0, atol=allowed)


@pytest.mark.parametrize("wavelet", FORMULA.wavelet.unique())
def test_a_series_given_by_formula_matches_rhrv(wavelet):
    k = np.arange(1500)
    rr = 850 + 45 * np.sin(0.53 * k) + 25 * np.sin(1.4 * k + 1) * (k > 600)
    rr += 60 * np.sin(0.021 * k) + 15 * np.sin(0.0007 * k**2)
    result = hrv.analyze(hrv.from_rr(np.round(rr)), preset="rhrv", correction="none", wavelet=wavelet)
    assert_matches(result, FORMULA[FORMULA.wavelet == wavelet])


def test_the_apnea_night_matches_rhrv_for_every_wavelet(data, reference):
    beats = hrv.read(data / "apnea" / "a03.qrs")
    assert hrv.clean(beats, preset="rhrv").sizes["beat"] + 1 == 33_858
    tables = dict(list(pd.read_csv(reference / "rhrv_a03.csv").groupby("wavelet")))
    assert set(tables) == {"d4", "la8"}
    for wavelet, expected in tables.items():
        assert_matches(hrv.analyze(beats, preset="rhrv", wavelet=wavelet, scalogram=False), expected)


def test_garcias_table_2_is_reproduced_in_every_cell():
    paper = [[0.9309, 0.0456, 0.0235], [0.0674, 0.7695, 0.1631], [0.0087, 0.3057, 0.6856]]
    np.testing.assert_allclose(
        zone_shares(hrv.analyze(hrv.example("zones"), preset="garcia")), paper, atol=0.05
    )


def test_the_stft_parts_garcias_zones_better_than_his_wavelet_does():
    fourier, wavelet = (
        np.diag(zone_shares(hrv.analyze(hrv.example("zones"), preset="garcia", method=method)))
        for method in ("stft", "modwpt")
    )
    assert fourier.min() > 0.9
    assert fourier.mean() > wavelet.mean() + 0.1


def test_meyer_keeps_99_percent_of_each_band_in_its_own_zone():
    result = hrv.analyze(hrv.example("zones"), preset="garcia", method="meyer")
    assert np.diag(zone_shares(result)).min() >= 0.99
