"""What the receiver makes of bad packets, and of a caller's denoiser."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cscodec import CodecError, CodecWarning, receive_packets
from cscodec.links.packets.format.framing import CHECKSUM_SIZE, unpack_packet
from cscodec.links.packets.format.outline import pack_side
from cscodec.links.packets.receiving.receiver import read_first
from cscodec.stream.coding.protection import seal


def altered(packet, **changes):
    return replace(unpack_packet(packet), **changes).pack()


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
    check_outcome([seal(bytes(packet), CHECKSUM_SIZE) for packet in packets])


@given(st.binary(min_size=24, max_size=200))
def test_any_body_gives_a_picture_or_a_warning(body):
    check_outcome([seal(b"\xd1ab\0\0" + body, CHECKSUM_SIZE)])


def check_outcome(packets):
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        results = receive_packets(packets, "fast", max_pixels=20_000)
    assert bool(results or warned) == any(map(unpack_packet, packets))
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


@pytest.mark.parametrize("heard", [2, 20])
def test_a_callers_denoiser_sees_true_colours_and_decides_the_picture(
    colour, sent, decibels, heard
):
    seen = []

    def watching(image, sigma):
        seen.append((image.mean(axis=(0, 1)), sigma))
        return image

    (kept,) = receive_packets(sent[:heard], denoiser=watching)
    (wiped,) = receive_packets(sent[:heard], denoiser=lambda image, sigma: 0 * image)
    for means, sigma in seen:
        np.testing.assert_allclose(means, colour.mean(axis=(0, 1)) / 255, atol=0.02)
        assert 0 < sigma < 0.5
    assert seen and decibels(colour, kept.image) > decibels(colour, wiped.image) + 3


def test_a_denoiser_that_breaks_its_promise_is_named(sent):
    with pytest.raises(CodecError, match="must return floats of shape"):
        receive_packets(sent, denoiser=lambda image, sigma: image[1:])
