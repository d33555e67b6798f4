"""Receptions of one picture add up, and those of different pictures never do."""

import numpy as np
import pytest
from scipy import signal

import cscodec
from cscodec import CodecWarning
from cscodec.channel import Radio
from cscodec.codec.settings import Decoding
from cscodec.links.sound.combining import repeats
from cscodec.links.sound.format.cells import measurement_cells
from cscodec.links.sound.listener import Listener

RATE = 8000


@pytest.fixture(scope="module")
def sound(colour):
    return cscodec.send_sound(colour, 6, RATE)


def over(sound, seed, snr=5, **link):
    return Radio(snr=snr, offset=30 * seed, margin=1, seed=seed, **link).apply(sound, RATE)


def receive(*recordings):
    return cscodec.receive_sound(np.concatenate(recordings), RATE, "fast")


def counts(results):
    return [result.receptions for result in results]


def test_each_repeat_is_better_even_after_another_picture(sound, colour, decibels):
    other = cscodec.send_sound(colour[::-1], 6, RATE)
    results = receive(over(sound, 0), over(sound, 1), over(other, 2), over(sound, 3))
    assert counts(results) == [1, 2, 1, 3]
    once, twice, _, thrice = (decibels(colour, result.image) for result in results)
    assert twice > once + 1.5 and thrice > twice + 0.7


def test_two_halves_make_a_whole(sound, colour, decibels):
    halves = over(sound, 0, 20, truncate=0.52), np.zeros(8 * RATE), over(sound, 1, 20, missed=0.52)
    (_, both), (whole,) = receive(*halves), receive(over(sound, 2, 20))
    assert both.receptions == 2 and both.heard > 0.9
    assert decibels(colour, both.image) > decibels(colour, whole.image) - 2


def test_a_header_that_neither_can_read_is_read_from_both(colour):
    sound = cscodec.send_sound(np.tile(colour, (4, 4, 1)), 25, RATE)[: 5 * RATE]
    with pytest.warns(CodecWarning) as caught:
        (result,) = receive(over(sound, 0, 4), np.zeros(25 * RATE), over(sound, 1, 4))
    assert "header" in str(caught[0].message) and result.receptions == 2


def test_a_copy_of_a_recording_counts_once(sound):
    first, second = over(sound, 0), over(sound, 1)
    copy = signal.lfilter([-0.3], [1, -0.5], first)
    assert counts(receive(first, copy, second, first[: 5 * RATE])) == [1, 1, 2, 2]


def test_two_cuts_of_a_recording_fill_each_other_in(sound):
    heard = over(sound, 0, 20)
    _, both = receive(heard[: 5 * RATE], np.zeros(8 * RATE), heard[3 * RATE :])
    assert both.receptions == 1 and both.loss_rate < 0.01


def test_stereo_holds_two_receivers_or_two_stations(sound, colour, decibels):
    left, right = over(sound, 0), np.roll(over(sound, 1), RATE // 2)
    (alone,), (both,), (copied,) = (receive(np.c_[left, x]) for x in (0 * left, right, -left / 3))
    assert counts([alone, both, copied]) == [1, 2, 1]
    assert decibels(colour, both.image) > decibels(colour, alone.image) + 1.5
    other = over(cscodec.send_sound(colour[::-1], 6, RATE), 1)
    results = receive(np.c_[left, other])
    assert counts(results) == [1, 1]
    for picture in (colour, colour[::-1]):
        assert max(decibels(picture, result.image) for result in results) > 27


@pytest.mark.parametrize("halves", [False, True])
def test_a_negative_with_the_same_map_is_no_repeat(colour, halves):
    swing = np.rint((colour - colour.mean(axis=(0, 1))) / 2)
    first, second = (
        cscodec.send_sound((128 + s).astype(np.uint8), 6, RATE) for s in (swing, -swing)
    )
    cut = 0.55 * halves
    parts = over(first, 0, 10, truncate=cut), np.zeros(8 * RATE), over(second, 1, 10, missed=cut)
    assert counts(receive(*parts)) == [1, 1]


def test_a_small_change_under_the_same_map_is_no_repeat(colour):
    listener = Listener(RATE)
    sound = cscodec.send_sound(colour, 6, RATE)
    heard = listener.feed(np.append(over(sound, 0, 10), over(sound, 1, 10))) + listener.finish()
    first, second = (each.receptions[0] for each in heard)
    assert repeats.joined(first, second, 10**6)
    # It has a fiftieth of the noise's power, but all in a few coefficients.
    sensing, places = second.plan.sensing(), second.places()[-1]
    change = np.zeros((3, sensing.tiling.height, sensing.tiling.width), np.float32)
    change[0, 1:3, 1:3] = 1
    y = sensing.measure(change)
    y *= (0.02 / np.mean(second.precisions) / np.mean(y**2)) ** 0.5
    second.values[places] += measurement_cells(y, len(places))
    assert not repeats.joined(first, second, 10**6)


def test_the_memory_is_bounded_and_holds_a_transmission_once(sound, monkeypatch):
    listener = Listener(RATE)
    heard = listener.feed(np.concatenate([over(sound, n) for n in range(3)])) + listener.finish()
    monkeypatch.setattr(repeats, "MOST_CELLS", len(heard[0].receptions[0].values))
    memory = repeats.Repeats()
    results = [heard[n].decode(Decoding("fast"), lambda _: None, memory) for n in (0, 0, 1, 2)]
    assert counts(results) == [1, 1, 2, 2]
