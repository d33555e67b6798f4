"""`send_packets` and `receive_packets`, as a user meets them."""

import re
import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cscodec import CodecError, CodecWarning, receive_packets, send_packets
from cscodec.codec.transform.grids import pooled
from cscodec.links.packets.format.framing import sealed, unpack_packet
from cscodec.links.packets.format.outline import pack_side
from cscodec.links.packets.receiving import collector
from cscodec.links.packets.receiving.collector import MOST_PICTURES, Collector, is_packet
from cscodec.links.packets.receiving.receiver import read_first


@pytest.fixture(scope="module")
def sent(colour):
    return send_packets(colour, 20, 128, label="N0CALL")


@pytest.fixture(scope="module")
def small(colour):
    return send_packets(colour[:24, :30], 10, 48)


def altered(packet, **changes):
    return replace(unpack_packet(packet), **changes).pack()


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


@settings(max_examples=8)
@given(st.integers(0, 20), st.integers(32, 70), st.text("aé𝛿", max_size=16))
def test_the_least_count_is_named_and_is_enough(colour, channels, size, label):
    image = np.resize(colour, (11, 23, channels) if channels else (11, 23))
    with pytest.raises(CodecError, match="needs at least") as refusal:
        send_packets(image, 0, size, label=label)
    least = int(re.search(r"\d+", str(refusal.value))[0])
    with pytest.raises(CodecError, match=f"at least {least} "):
        send_packets(image, least - 1, size, label=label)
    for count in (least, least + 1, 3 * least):
        (result,) = receive_packets(send_packets(image, count, size, label=label), "fast")
        assert result.label == label


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"size": 31}, "32 to 1,500 bytes"),
        ({"size": 1501}, "32 to 1,500 bytes"),
        ({"count": 2.5}, "whole number"),
        ({"count": 65_537}, "up to 65,536"),
        ({"label": "two\nlines"}, "printable"),
        ({"max_pixels": 100}, "past the limit"),
    ],
)
def test_bad_settings_are_named(colour, arguments, cause):
    with pytest.raises(CodecError, match=cause):
        send_packets(colour, **arguments)


@pytest.mark.parametrize("packets", [b"one packet", None, ["d1 00"]])
def test_what_is_no_list_of_packets_is_refused(packets):
    with pytest.raises(CodecError, match="bytes"):
        receive_packets(packets)


def test_a_picture_that_cannot_be_decoded_says_why(sent):
    for packets, limit, cause in (
        (sent[:1], 10**6, "arrived: 1, and it needs at least 2"),
        (sent, 1000, "past the limit"),
        ([altered(packet, version=2) for packet in sent], 10**6, "version 2"),
    ):
        with pytest.warns(CodecWarning, match=cause):
            assert receive_packets(packets, max_pixels=limit) == []


@settings(max_examples=100)
@given(
    st.lists(
        st.tuples(st.integers(0, 9), st.integers(0, 44), st.integers(1, 255)),
        min_size=1,
        max_size=4,
    ),
    st.integers(1, 10),
)
def test_packets_changed_under_a_good_checksum_give_a_picture_or_a_warning(small, changes, heard):
    packets = [bytearray(packet[:-3]) for packet in small[:heard]]
    for index, place, flips in changes:
        packets[index % heard][place] ^= flips
    check_outcome([sealed(bytes(packet)) for packet in packets])


@given(st.binary(min_size=24, max_size=200))
def test_any_body_gives_a_picture_or_a_warning(body):
    check_outcome([sealed(b"\xd1ab\0\0" + body)])


def check_outcome(packets):
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        results = receive_packets(packets, "fast", max_pixels=20_000)
    assert bool(results or warned) == any(map(is_packet, packets))
    assert all(each.category is CodecWarning for each in warned)
    for result in results:
        assert np.prod(result.image.shape[:2]) <= 20_000
        assert np.isfinite(result.image).all() and result.arrived <= result.count


@pytest.mark.parametrize(
    ("shape", "cause"), [((9000, 9000, 3), "its size"), ((800, 800, 3), "its block size")]
)
def test_a_few_packets_cannot_ask_for_much_work(sent, shape, cause):
    head, outlines = read_first(list(map(unpack_packet, sent)), 10**6)
    head = replace(head, header=replace(head.header, shape=shape, shrink=0), count=16)
    body = pack_side(head, outlines[:1]).ljust(200, b"\0")
    with pytest.warns(CodecWarning, match=cause):
        assert receive_packets([altered(sent[0], first=1, body=body)]) == []


def test_a_flood_pushes_out_the_pictures_heard_longest_ago(sent, monkeypatch):
    held = Collector()
    ours = held.add(sent[0])
    for number in range(3 * MOST_PICTURES):
        held.add(altered(sent[0], name=number.to_bytes(2), first=5))
        if number % 20 == 0:
            assert held.add(sent[1 + number // 20]) is ours
    assert len(held.gatherings) == MOST_PICTURES and held.gatherings[0] is ours
    assert held.add(sent[0]) is None
    monkeypatch.setattr(collector, "MOST_HELD_PACKETS", 20)
    held.add(sent[19])
    assert sum(each.arrived for each in held.gatherings) == 20


def test_a_new_picture_with_the_name_of_an_old_one_is_kept_apart(colour, small):
    name = unpack_packet(small[0]).name
    later = [altered(packet, name=name) for packet in send_packets(colour[:24, 30:60], 10, 48)]
    assert [result.arrived for result in receive_packets(small + later + small, "fast")] == [10, 10]
