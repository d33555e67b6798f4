"""Joint sampling: its matrix, and what sharing measurements between tiles gains."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cscodec
from cscodec.codec.sampling.joint.matrix import CompoundMatrix
from cscodec.codec.sampling.joint.pools import deal_tiles
from cscodec.codec.sampling.joint.shares import Shares, pack_shares, share_out, unpack_shares
from cscodec.codec.sampling.mixing import Mixer, padded_width
from cscodec.codec.transform.tiling import Tiling


@given(st.data(), st.lists(st.integers(0, 70), min_size=1, max_size=5))
def test_a_compound_matrix_has_orthonormal_rows(data, sizes):
    own = [data.draw(st.integers(0, size)) for size in sizes]
    shared = data.draw(st.integers(0, sum(sizes) - sum(own)))
    mixers = [Mixer(np.array([size]), padded_width(size), 3) for size in sizes]
    matrix = CompoundMatrix(mixers, sizes, own, shared, 0.5 ** np.arange(len(sizes)))
    rng = np.random.default_rng(0)
    rows = rng.standard_normal(matrix.width) * (np.arange(matrix.width) < matrix.count)
    x = rng.standard_normal(sum(sizes))
    np.testing.assert_allclose(matrix.forward(matrix.adjoint(rows)), rows, atol=1e-5)
    assert matrix.forward(x) @ rows == pytest.approx(x @ matrix.adjoint(rows), abs=1e-9)


@given(st.lists(st.integers(0, 5000), min_size=5, max_size=5), st.floats(0, 1))
def test_the_shares_spend_every_measurement_and_are_read_back(sizes, ratio):
    sizes = np.array(sizes) + np.eye(5, dtype=int)[0]
    count = int(ratio * 3 * sizes.sum())
    planes = share_out(sizes, np.array([0, 1, 1, 2, 2]), np.arange(3) > 0, count)
    found = unpack_shares(pack_shares(planes, sizes), 3, sizes)
    assert [(p.own, p.shared) for p in found] == [(p.own, p.shared) for p in planes]
    assert sum(sum(p.own) + p.shared for p in found) == count


@pytest.mark.parametrize(("own", "shared", "rise"), [(5, 0, 0), (2, 3, 0), (1, 1, 33)])
def test_impossible_shares_are_refused(own, shared, rise):
    side = pack_shares([Shares([own], shared, [0], 128, rise)], np.array([4]))
    with pytest.raises(cscodec.StreamError, match="side information"):
        unpack_shares(side, 1, np.array([4]))


def test_pools_hold_every_coefficient_once_and_reach_all_over_the_picture():
    tiling = Tiling(601, 777, 32)
    pools = deal_tiles(tiling, 0)
    places = np.concatenate([pool.places[0] for pool in pools])
    np.testing.assert_array_equal(np.sort(places), np.arange(601 * 777))
    assert len(pools) == 4
    assert all(len(set(pool.tiles // tiling.grid[1])) > 15 for pool in pools)


def test_a_busy_tile_takes_what_flat_ones_leave(grey, decibels):
    image = np.full((128, 128), 128, np.uint8)
    image[32:96, 32:96] = grey[:64, :64]

    def quality(sampling, **options):
        stream = cscodec.encode(image, bits=32, sampling=sampling)
        return decibels(image, cscodec.decode(stream, **options).image)

    assert quality("joint") > quality("compound") + 4
    equal = quality("joint", refine=False, solver="l1")
    assert quality("joint", refine=False) > equal + 1
