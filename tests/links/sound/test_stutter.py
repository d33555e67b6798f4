"""Silence that was put in is taken out exactly, and no other."""

import numpy as np
import pytest

from cscodec.channel import Radio
from cscodec.links.sound.frontend.stutter import GapCloser


def closed(samples, rate, blocks):
    closer = GapCloser(rate, 1)
    parts = [closer.feed(block[:, None]) for block in np.array_split(samples, blocks)]
    return np.concatenate([*parts, closer.finish()])[:, 0], closer.removed


@pytest.mark.parametrize(("rate", "blocks"), [(8000, 1), (8000, 1000), (48_000, 37)])
def test_only_inserted_silence_is_removed(rate, blocks):
    sound = Radio().apply(np.random.default_rng(0).normal(size=2 * rate), rate)
    places, length = np.arange(1, 8) * (rate // 4 + 1), rate // 250
    places[3] += np.abs(sound[places[3] :][: rate // 8]).argmin()  # next to a sample as silent
    given, removed = closed(np.insert(sound, places.repeat(length), 0), rate, blocks)
    np.testing.assert_array_equal(given, sound)
    assert removed == pytest.approx(7 / 250)

    sound[places[:, None] + np.arange(length)] = 0
    np.testing.assert_array_equal(closed(sound, rate, blocks)[0], sound)
