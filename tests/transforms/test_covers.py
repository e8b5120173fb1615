from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hrvcore as hrv
from hrvcore.transforms.covers import covers, node_edges


def test_the_papers_example_gives_its_three_nodes():
    found = hrv.cover(0.26, 0.99, fs=2, tolerance=0.01, rule="paper")
    assert (found.nodes, found.low, found.high) == (((2, 1), (2, 2), (2, 3)), 0.25, 1.0)


@pytest.mark.parametrize(
    ("band", "nodes"),
    [
        ((0, 0.03), [(6, 0)]),
        ((0.03, 0.05), [(7, 2)]),
        ((0.05, 0.15), [(7, 3), (5, 1), (6, 4)]),
        ((0.15, 0.4), [(6, 5), (5, 3), (4, 2), (6, 12)]),
    ],
)
def test_the_nearest_rule_gives_rhrvs_default_covers(band, nodes):
    assert list(hrv.cover(*band, fs=4, tolerance=0.01).nodes) == nodes


@given(
    low=st.floats(0, 1.5),
    width=st.floats(0.005, 0.5),
    percent=st.floats(1, 200),
    relative=st.booleans(),
    rule=st.sampled_from(["nearest", "paper"]),
)
def test_a_cover_tiles_its_band_within_tolerance(low, width, percent, relative, rule):
    percent = min(percent, 100) if relative else percent
    allowed = max(percent / 100 * width, 0.002)
    tolerance = allowed / width * 100 if relative else allowed
    found = hrv.cover(low, low + width, tolerance=min(tolerance, 100), relative=relative, rule=rule)
    spans = [node_edges(node, 4) for node in found.nodes]
    assert all(below[1] == above[0] for below, above in pairwise(spans))
    assert (spans[0][0], spans[-1][1]) == (found.low, found.high)
    assert max(abs(found.low - low), abs(found.high - low - width)) <= allowed + 1e-9
    if rule == "paper":
        assert len({level for level, _ in found.nodes}) == 1
        assert found.low <= low + 1e-9
        assert found.high >= low + width - 1e-9


@given(st.sets(st.integers(0, 400), min_size=3, max_size=6), st.floats(0.001, 0.1))
def test_shared_edges_stay_shared_and_no_narrow_band_vanishes(edges, tolerance):
    found = covers(list(pairwise(sorted(edge / 1000 for edge in edges))), 4, tolerance, False, "nearest")
    assert all(each.high > each.low for each in found)
    assert all(below.high == above.low for below, above in pairwise(found))


@pytest.mark.parametrize(
    ("band", "options", "message"),
    [
        ((0.4, 0.15), {}, "reversed"),
        ((0.1, 3), {}, "Nyquist"),
        ((0.04, 0.15), {"tolerance": 0}, "positive number"),
        ((0.04, 0.15), {"tolerance": 1e-9}, "too fine"),
        ((0.04, 1.15), {"tolerance": 1e-4, "rule": "paper"}, "nodes for one band"),
        ((0.04, 0.15), {"rule": "widest"}, "Unknown rule"),
    ],
)
def test_an_impossible_cover_is_refused(band, options, message):
    with pytest.raises(hrv.HRVError, match=message):
        hrv.cover(*band, **options)
