"""`send_packets` and `receive_packets`, as a user meets them."""

import numpy as np
import pytest

from cscodec import receive_packets, send_packets
from cscodec.codec.transform.grids import pooled


def test_any_tenth_gives_a_picture_and_every_packet_improves_it(colour, sent, decibels):
    assert [len(packet) for packet in sent] == [128] * 20
    order, scores = np.random.default_rng(0).permutation(20), []
    for arrived in range(2, 21):
        (result,) = receive_packets([sent[index] for index in order[:arrived]], "fast")
        assert (result.label, result.arrived, result.count) == ("N0CALL", arrived, 20)
        assert result.heard == pytest.approx(1 - result.loss_rate) == arrived / 20
        scores.append(decibels(colour, result.image))
    assert np.all(np.diff(scores) > 0)
    assert scores[0] > 20 and scores[-1] > 29
    for pair in ((0, 1), (18, 19), (3, 12)):
        (result,) = receive_packets([sent[index] for index in pair], "fast")
        assert decibels(colour, result.image) > 20


def test_effort_pays_and_the_error_bars_hold(colour, sent, decibels):
    fast, normal, best = (receive_packets(sent[:12], e)[0] for e in ("fast", "normal", "best"))
    assert min(decibels(colour, r.image) for r in (normal, best)) > decibels(colour, fast.image)
    luma = (normal.image - colour.astype(float)).sum(axis=2) / 3**0.5
    shares = np.sqrt(pooled(luma**2, 64)) / normal.thresholds[0]
    assert shares.min() > 0.3 and shares.max() < 1


def test_two_senders_among_repeats_damage_and_strangers(colour, sent):
    rng, other = np.random.default_rng(0), send_packets(colour[::-1], 20, 128, label="N0CALL")
    flipped = sent[1][:50] + bytes([sent[1][50] ^ 1]) + sent[1][51:]
    heard = [*sent[2:], *sent[5:9], *other, sent[0][:90], flipped, b"", b"\xd1" + rng.bytes(127)]
    results = receive_packets((bytearray(heard[i]) for i in rng.permutation(len(heard))), "fast")
    images = {result.arrived: result.image for result in results}
    assert len(results) == 2
    assert np.array_equal(images[18], receive_packets(sent[2:], "fast")[0].image)
    assert np.array_equal(images[20], receive_packets(other, "fast")[0].image)


@pytest.mark.parametrize(
    ("make", "count", "size", "most_error"),
    [
        (lambda c: c[:1, :1], 30, 256, 0),
        (lambda c: c[:1, :, 0], 10, 64, 0.03),
        (lambda c: np.full((9, 9), 7.5), 3, 32, 0),
        (lambda c: np.zeros((70, 70, 3), np.uint8), 30, 32, 0),
        (lambda c: c[:20, :20, :2], 300, 33, 0.01),
        (lambda c: c[:16, :16].astype(np.uint16) * 257, 20, 500, 0.001),
        (lambda c: np.dstack([c, c[..., 0]]), 1, 1500, 0.06),
        (lambda c: np.tile(c[:12, :12], 20) / 7, 30, 100, 0.25),
        (lambda c: c.repeat(8, 0).repeat(8, 1), 10, 100, 0.09),
    ],
)
def test_pictures_of_every_kind_come_back_as_they_were_sent(colour, make, count, size, most_error):
    image = make(colour)
    packets = send_packets(image, count, size)
    assert len(packets) == count and max(map(len, packets)) <= size
    (result,) = receive_packets(packets, "fast")
    assert (result.image.shape, result.image.dtype) == (image.shape, image.dtype)
    error = np.sqrt(np.mean((result.image - image.astype(float)) ** 2))
    assert error <= most_error * np.ptp(image)
