"""The waveform as a format: the kept transmission, its page, and what forged messages can do."""

import runpy
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import cscodec
from cscodec.codec.sampling.adaptive.groups import Groups
from cscodec.codec.transform.tiling import Tiling
from cscodec.links.sound.format import messages, ofdm
from cscodec.links.sound.format.cells import measurement_cells, read_measurements
from cscodec.links.sound.format.strengths import pack_strengths, unpack_strengths
from cscodec.links.sound.sending.planning import plan_picture, size_class
from cscodec.links.sound.sending.sender import modulated

KEPT = Path(__file__).parents[2] / "files/sound1"
receive = runpy.run_path(str(Path(__file__).with_name("reference.py")))["receive"]


@pytest.fixture(scope="module")
def kept():
    return soundfile.read(KEPT / "sent.flac")[0], np.asarray(Image.open(KEPT / "original.png"))


def test_the_kept_transmission_opens(kept, decibels):
    sound, original = kept
    (result,) = cscodec.receive_sound(sound, 8000, "fast")
    assert (result.label, result.heard) == ("N0CALL", 1)
    assert decibels(original, result.image) > 31.0


@pytest.mark.parametrize("fresh", [False, True])
def test_the_page_is_enough_for_another_receiver(kept, fresh):
    sound, original = kept
    if fresh:
        sound = cscodec.send_sound(original, 7, 8000, label="N0CALL")
    label, heard, expected = receive(sound, original)
    assert label == "N0CALL"
    # Lowering the peaks distorts the faintest rows most. Any other rows would give 2.
    assert np.mean((heard - expected) ** 2) < 0.2 * np.mean(expected**2)


@settings(max_examples=25)
@given(st.integers(1, 200), st.integers(1, 200), st.integers(1, 4), st.integers(1, 30))
def test_a_map_comes_back(height, width, planes, strongest):
    groups = Groups(Tiling(height, width, 64), 8)
    sent = np.random.default_rng(0).integers(0, strongest + 1, (planes, groups.count), np.uint8)
    found = np.zeros_like(sent)
    for bands in (messages.COARSE_BANDS, messages.FINE_BANDS):
        unpack_strengths(pack_strengths(groups, sent, bands), groups, found, bands)
    np.testing.assert_array_equal(found, sent)


@given(st.integers(1, 60), st.integers(30, 100))
def test_repeated_measurements_add_their_precisions(count, cells):
    y = np.random.default_rng(0).standard_normal(count, np.float32)
    found, precisions = read_measurements(measurement_cells(y, cells), np.ones(cells), count)
    np.testing.assert_allclose(found, y, rtol=1e-5)
    assert precisions.sum() == 2 * cells


@pytest.fixture(scope="module")
def plan(colour):
    return plan_picture(colour, "", 13)[0]


def test_forged_messages_give_a_bounded_plan_or_an_error(plan):
    cells = 13 * ofdm.DATA_CELLS - messages.coarse_cells(size_class(plan), 13)
    coarse, fine = messages.pack_coarse(plan), messages.pack_fine(plan.map)
    honest = messages.with_fine(messages.unpack_coarse(coarse, 13, cells, 10**6), fine)
    np.testing.assert_array_equal(honest.map.strengths, plan.map.strengths)

    rng, accepted, whole = np.random.default_rng(0), 0, 0
    for _ in range(200):
        forged, place = bytearray(coarse), rng.integers(len(coarse))
        forged[place : place + 2] = rng.bytes(rng.integers(1, 4))
        with suppress(cscodec.StreamError):
            found = messages.unpack_coarse(bytes(forged), 13, cells, 10**6)
            accepted += 1
            assert found.map.count <= found.count <= 2 * cells
            assert found.header.shape[0] * found.header.shape[1] <= 10**6
            given = fine if rng.random() < 0.7 else rng.bytes(40)
            assert messages.with_fine(found, given).map.count == found.count
            whole += 1
    assert 40 < accepted < 200 and whole > 0


def test_a_later_version_is_refused_by_name():
    cells = ofdm.pilots(13, ofdm.SIZE_CLASSES + 5)
    sound = modulated(ofdm.modulate(cells, 4), 8000)
    with pytest.warns(cscodec.CodecWarning, match="version 2.*upgrade"):
        assert not cscodec.receive_sound(sound, 8000)
