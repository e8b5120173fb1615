import itertools

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from hrvcore.transforms import cosine_packets, dwt, packets
from hrvcore.transforms.best_basis import cheapest_nodes, cosine_table, entropies, wavelet_table

WAVELETS = ["haar", "d4", "db4", "db9", "sym20", "coif5", "battle-lemarie"]


def noise(seed, length=256):
    return np.random.default_rng(seed).normal(size=length)


def every_basis(depth, level=0, index=0):
    yield [(level, index)]
    if level < depth:
        halves = (list(every_basis(depth, level + 1, 2 * index + child)) for child in (0, 1))
        yield from (low + high for low, high in itertools.product(*halves))


BASES = list(every_basis(4))


@given(st.integers(0, 1000), st.sampled_from(WAVELETS), st.sampled_from(BASES))
def test_any_wavelet_packet_basis_keeps_the_energy_and_inverts(seed, wavelet, basis):
    x = noise(seed)
    found = packets.decompose(x, wavelet, basis)
    assert sum(c @ c for c in found.values()) == pytest.approx(x @ x, rel=1e-10)
    assert np.linalg.norm(packets.reconstruct(found, wavelet) - x) < 1e-10 * np.linalg.norm(x)


@given(st.integers(0, 1000), st.sampled_from(BASES), st.integers(1, 8))
def test_any_cosine_packet_basis_keeps_the_energy_and_inverts(seed, basis, radius):
    x = noise(seed)
    found = cosine_packets.decompose(x, [index * 256 >> level for level, index in basis] + [256], radius)
    assert sum(c @ c for c in found) == pytest.approx(x @ x, rel=1e-10)
    np.testing.assert_allclose(cosine_packets.reconstruct(found, radius), x, rtol=0, atol=1e-10)


def test_wavelet_packets_are_those_of_pywavelets_in_order_of_frequency():
    expected = pywt.WaveletPacket(noise(0), "db4", "periodization").get_level(4, "freq")
    np.testing.assert_allclose(
        wavelet_table(noise(0), "db4", 4)[4], [node.data for node in expected], atol=1e-12
    )


def test_a_cosine_packet_is_a_cosine_under_a_bell():
    coefficients = [np.zeros(64), np.eye(64)[9], np.zeros(64)]
    t, cutoff = np.arange(192) - 64 + 0.5, cosine_packets.rising_cutoff(8)
    bell = np.concatenate([np.zeros(56), cutoff, np.ones(48), cutoff[::-1], np.zeros(56)])
    expected = bell * np.sqrt(2 / 64) * np.cos(np.pi * 9.5 * t / 64)
    np.testing.assert_allclose(cosine_packets.reconstruct(coefficients, 8), expected, atol=1e-12)


@pytest.mark.parametrize("wavelet", [*WAVELETS, "db20"])
@pytest.mark.parametrize("node", [(3, 1), (5, 0), (5, 1), (5, 6), (5, 11)])
def test_a_coefficient_is_centred_where_its_wavelet_has_its_energy(wavelet, node):
    count = 8192 >> node[0]
    shape = packets.reconstruct({node: np.eye(1, count, count // 2)[0]}, wavelet)
    centre = packets.centres(wavelet, node, count)[count // 2]
    assert centre == pytest.approx(np.arange(8192) @ shape**2, abs=0.2 * 2 ** node[0])


@pytest.mark.parametrize("wavelet", ["db4", "sym20"])
def test_the_mirrored_dwt_is_that_of_pywavelets_and_is_centred_too(wavelet):
    parts = dwt.decompose(noise(0, 2001), wavelet, 4)
    for ours, expected in zip(parts, pywt.wavedec(noise(0, 2001), wavelet, "symmetric", 4), strict=True):
        np.testing.assert_allclose(ours, expected)
    shapes = dwt.components([np.eye(1, len(part), 70)[0] for part in parts], wavelet, 2001)
    centres = [dwt.centres(wavelet, node, 71)[70] for node in dwt.dyadic_nodes(4)]
    np.testing.assert_allclose(centres, shapes**2 @ np.arange(2001), atol=2)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_the_cheapest_of_all_677_bases(seed):
    x = noise(seed) * np.hanning(256) + 3 * np.sin(np.arange(256) * (0.4 + seed)) * (np.arange(256) > 128)
    assert len(BASES) == 677
    for table in (wavelet_table(x, "db4", 4), cosine_table(x, 16, 4)):
        costs = entropies(table)
        totals = [sum(costs[level][index] for level, index in basis) for basis in BASES]
        assert cheapest_nodes(costs) == BASES[np.argmin(totals)]


def test_the_best_cosine_basis_inverts():
    x = noise(0) * (np.arange(256) % 100 < 20) + np.sin(np.arange(256))
    table = cosine_table(x, 8, 3)
    nodes = cheapest_nodes(entropies(table))
    assert len({level for level, _ in nodes}) > 1
    rebuilt = cosine_packets.reconstruct([table[level][index] for level, index in nodes], 4)
    np.testing.assert_allclose(rebuilt, x, atol=1e-10)
