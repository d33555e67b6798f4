"""The parts that packets are built from, each against what it promises."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cscodec.links.packets.format import trellis
from cscodec.links.packets.format.blocks import Blocks
from cscodec.links.packets.format.colours import best_angles, turn
from cscodec.links.packets.format.erasures import complete
from cscodec.links.packets.format.layers import EncodedLayer, Layer
from cscodec.links.packets.format.maps import Additions, BlockMap, nominal
from cscodec.links.packets.format.stages import BIT, rates

SEEDS = st.integers(0, 2**32)


@settings(max_examples=30)
@given(st.sampled_from([1, 2]), st.integers(1, 256), st.floats(0, 1), SEEDS)
def test_any_threshold_of_symbols_restores_a_column(symbol, count, share, seed):
    rng, count = np.random.default_rng(seed), count * symbol**2
    threshold = max(round(share * count), 1)
    symbols = rng.integers(0, 256**symbol, (count, 3))
    known = rng.permuted(np.tile(np.arange(count)[:, None] < threshold, 3), axis=0)
    coded = complete(symbols, known, symbol)
    assert np.array_equal(coded[known], symbols[known])
    arrived = rng.permutation(count)[:, None] < threshold
    assert np.array_equal(complete(coded * arrived, arrived, symbol), coded)


def test_a_packet_gives_its_codeword_before_the_layer_is_restored():
    rng, spread = np.random.default_rng(0), EncodedLayer(Layer(6, 20, 7), 10, 1, is_first=False)
    codewords = [rng.integers(0, 2, length, np.uint8) for length in spread.lengths]
    symbols = spread.encode(spread.message(b"outline", codewords))
    for heard in ([8], [0, 2, 3, 5, 9], [1, 4, 5, 6, 7, 8]):
        arrived = np.isin(np.arange(10), heard)
        side, found = spread.decode(symbols * arrived[:, None], arrived)
        assert side == (b"outline" if len(heard) == 6 else None)
        for index, bits in enumerate(found):
            assert np.array_equal(bits, codewords[index] if side or index in heard else None)


@pytest.mark.parametrize("rate", [0.25, 1, 2.5])
def test_the_trellis_comes_near_the_least_possible_error(rate):
    count, length = round(400 / rate), 400
    ends = (np.arange(1, count + 1) * length - 1) // count
    turns = np.arange(count) - np.searchsorted(ends, ends)
    places = trellis.Places(np.arange(8).repeat(count), np.tile(ends, 8), np.tile(turns, 8))
    values = np.random.default_rng(0).standard_normal(8 * count)
    values, scales = values / values.std(), np.full(len(values), (1 - 4**-rate) ** 0.5)
    bits = trellis.search(values, scales, places, length, 10)
    error = np.mean((values - scales * trellis.look_up(bits, places, 10)) ** 2)
    # The best scalar quantiser of one bit reaches 0.73 here.
    assert 0.88 < -np.log2(error) / 2 / rate < 1


@given(
    st.lists(st.tuples(st.integers(-96, 159), st.integers(1, 10**6)), min_size=1, max_size=9),
    st.integers(0, 10**7),
)
def test_rates_spend_the_bits_and_favour_strong_classes(classes, bits):
    exponents, sizes = np.array(sorted(classes)).T
    found = rates(exponents, sizes, bits)
    assert np.all(np.diff(found) >= 0)
    assert found @ sizes <= bits * BIT
    assert found.min() == 8 * BIT or (found + 1) @ sizes > bits * BIT


@settings(max_examples=20)
@given(st.tuples(st.integers(1, 4), st.integers(1, 40), st.integers(1, 40)), SEEDS)
def test_maps_read_back_stage_by_stage(shape, seed):
    rng, blocks = np.random.default_rng(seed), Blocks(shape, 4)
    assert np.array_equal(np.unique(blocks.paint(np.arange(blocks.count))), np.arange(blocks.count))
    writer, reader, stages = BlockMap(blocks), BlockMap(blocks), rng.integers(0, 5, blocks.count)
    for stage, level in enumerate((-70, -80, -90)):
        classes = rng.integers(1, 33, blocks.count) * (stages == stage)
        exponents = {c: int(nominal(level, c)) + c % 3 - 1 for c in sorted(set(classes) - {0})}
        found = reader.unpack(level, writer.pack(Additions(level, classes, exponents)))
        assert np.array_equal(found.classes, classes)
        assert found.exponents == exponents


def test_a_tinted_picture_turns_into_one_plane_and_back():
    tint = np.array([0.7, -0.5, 0.4], np.float32)[:, None, None]
    planes = tint * np.random.default_rng(0).standard_normal((20, 20), np.float32)
    turned, angles = planes.copy(), best_angles(planes)
    turn(turned, angles)
    assert np.sum(turned[1:] ** 2) < 0.002 * np.sum(planes**2)
    turn(turned, angles, back=True)
    np.testing.assert_allclose(turned, planes, atol=1e-5)
