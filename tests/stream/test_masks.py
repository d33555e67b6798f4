"""Bitmaps and masks as bytes."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import cscodec
from cscodec.stream.coding.bitmaps import pack_bitmap, unpack_bitmap
from cscodec.stream.masks import Mask
from cscodec.stream.stream import contents_of


@given(bitmap=arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=70)))
def test_both_readers_get_any_bitmap_back(reference, bitmap):
    data = pack_bitmap(bitmap)
    np.testing.assert_array_equal(unpack_bitmap(data, *bitmap.shape), bitmap)
    np.testing.assert_array_equal(reference.bitmap(reference.Coder(data), *bitmap.shape), bitmap)


def test_a_bitmap_costs_its_outline_and_not_its_area():
    rows, columns = np.ogrid[:1000, :1500]
    assert len(pack_bitmap(np.hypot(rows - 500, columns - 700) < 400)) < 800


@given(st.binary(max_size=30), st.integers(1, 90), st.integers(1, 90))
def test_any_bytes_give_a_bitmap_or_an_error(data, height, width):
    try:
        assert unpack_bitmap(data, height, width).shape == (height, width)
    except cscodec.StreamError as fault:
        assert "ends too soon" in str(fault)


@pytest.mark.parametrize(
    "masks",
    [(Mask((1,), b"\0", 0, b""),), (Mask((0,), b"\0", 16, b""),), (Mask((0,), b"\0", 0, b""),) * 4],
)
def test_an_impossible_mask_is_refused(grey, masks):
    contents = contents_of(cscodec.encode(grey[:16, :16]))
    data = cscodec.Stream(
        replace(contents, header=replace(contents.header, masks=masks))
    ).to_bytes()
    with pytest.raises(cscodec.StreamError, match="mask"):
        cscodec.Stream.from_bytes(data)
