import base64

import numpy as np
import pytest

import cscodec
from cscodec.channel.radio import Radio
from cscodec.station.board import SPECTRUM, Board
from cscodec.station.gallery import Gallery
from cscodec.station.listening.inputs import Inputs
from cscodec.station.listening.monitor import BIN_HZ, monitored
from cscodec.station.listening.receptions import Receptions


@pytest.mark.parametrize("rate", [8000, 44_100])
@pytest.mark.parametrize(("gain", "verdict"), [(0.001, "low"), (0.5, "good"), (3, "clipped")])
def test_a_tone_on_either_channel_shows_at_its_frequency_and_level(rate, gain, verdict):
    tone = (gain * np.sin(2 * np.pi * 1250 / rate * np.arange(rate))).clip(-1, 1)
    blocks, board, posts = np.array_split(np.c_[0 * tone, tone], 7), Board(), []
    with board.followed_by(lambda *post: posts.append(post)):
        assert sum(map(len, monitored(blocks, rate, board))) == rate
    rows = [list(base64.b64decode(row)) for topic, row in posts if topic == SPECTRUM]
    assert [np.argmax(row) * BIN_HZ for row in rows] == [1250] * 10
    assert board.latest("level")["verdict"] == verdict


def heard_by_a_station(folder, image, times):
    board, sound = Board(), cscodec.send_sound(image, 5, 8000, label="N0CALL")
    inputs = Inputs(board, Receptions(board, Gallery(folder)), 10**6)
    for seed in range(times):
        heard = Radio(snr=8, margin=1, seed=seed).apply(sound, 8000)
        yield board
        inputs.sound([heard[:, None]], 8000, "air", live=False)


def test_a_repeat_is_combined_in_the_gallery(tmp_path, colour):
    board, _ = heard_by_a_station(tmp_path, colour, 2)
    assert board.latest("reception")["receptions"] == 2
    assert Gallery(tmp_path).search()[0].caption.receptions == 2


def test_a_picture_that_cannot_be_saved_is_still_shown(tmp_path, colour):
    for board in heard_by_a_station(folder := tmp_path / "gallery", colour, 1):
        folder.rmdir()
        folder.touch()
        assert not board.latest("notice")
    assert "not saved" in board.latest("notice")["text"]
    assert board.latest("reception")["view"] and "name" not in board.latest("reception")
