import numpy as np
import pytest

import hrvcore as hrv
from tests.validation.kubios import DIFFERENCES, kubios_table


def test_every_index_of_the_same_definition_is_within_one_percent_of_kubios(data):
    same = kubios_table(data).drop(list(DIFFERENCES))
    assert len(same) == 20
    assert same.difference_percent.to_dict() == pytest.approx(dict.fromkeys(same.index, 0), abs=1)


def test_pnn50_of_differences_stretched_from_20_to_50_ms_is_the_reports_pnn20(data):
    stretched = hrv.from_rr(2.5 * np.loadtxt(data / "kubios/series_1.txt"))
    assert hrv.summarize(stretched, preset="kubios").pnn50 == pytest.approx(
        kubios_table(data).kubios["pnn50"], abs=1e-4
    )


def test_the_density_is_the_reports_own(data):
    rows = [line.split(",") for line in (data / "kubios/report.txt").read_text("latin-1").splitlines()]
    first = next(number for number, row in enumerate(rows) if "(ms^2/Hz)" in map(str.strip, row)) + 1
    density = hrv.spectrum(hrv.read(data / "kubios/series_1.txt"), preset="kubios").density.values
    assert density[1:121] == pytest.approx([float(row[4]) for row in rows[first + 1 : first + 121]], rel=1e-3)
