"""The compact header and the label, which both links share."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cscodec import CodecError, StreamError
from cscodec.codec.transform.picture import shrunk
from cscodec.links.bits import BitReader, BitWriter
from cscodec.links.description import check_label, read_description, transformed, write_description
from cscodec.stream.header import DTYPES

LABELS = st.text(max_size=16).filter(str.isprintable)


def described(header, label):
    writer = BitWriter()
    write_description(writer, header, label)
    return writer.finish()


@given(st.lists(st.tuples(st.integers(-(2**30), 2**30), st.integers(0, 8))), st.binary())
def test_numbers_come_back(fields, rest):
    writer = BitWriter()
    for field in fields:
        writer.signed(*field)
    reader = BitReader(writer.finish() + rest)
    assert [(reader.signed(order), order) for _, order in fields] == fields
    assert reader.rest() == rest


@given(
    st.sampled_from(DTYPES), st.sampled_from([(), (1,), (3,), (4,), (9,)]), LABELS, st.booleans()
)
def test_a_description_comes_back(dtype, channels, label, shrink):
    pixels = np.random.default_rng(0).integers(0, 100, (20, 300, *channels)).astype(dtype)
    sent = transformed(pixels, 32)
    header = (shrunk(*sent) if shrink else sent)[0]
    found, text = read_description(BitReader(described(header, label)), 32, 10**6)
    assert (replace(found, dropped=header.dropped), text) == (header, label)
    assert found.dropped == pytest.approx(header.dropped, rel=0.1, abs=0.1)


@given(st.binary(max_size=60))
def test_any_bytes_give_a_small_picture_or_an_error(data):
    with suppress(StreamError):
        header, label = read_description(BitReader(data), 32, 10**6)
        assert header.shape[0] * header.shape[1] <= 10**6 and label.isprintable()


def test_a_forged_label_stays_text(grey):
    data = described(transformed(grey, 32)[0], "\x1b[2J\n")
    assert read_description(BitReader(data), 32, 10**6)[1] == "\ufffd[2J\ufffd"


@pytest.mark.parametrize("label", ["x" * 17, "a\nb", b"N0CALL", "\udc80"])
def test_bad_labels_are_refused(label):
    with pytest.raises(CodecError, match="label"):
        check_label(label)
