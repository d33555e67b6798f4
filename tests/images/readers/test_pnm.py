import numpy as np
import pytest

from cscodec.errors import CodecError, CodecWarning
from cscodec.images.reading import read_picture


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (b"P1 3 1 1 0 1", [[0, 255, 0]]),
        (b"P1\n3 1\n101\n", [[0, 255, 0]]),
        (b"P2 2 1 15 3 15", [[51, 255]]),
        (b"P2\n# by hand\n2 # wide\n1\n255# last\n7 # first\n008\n\x1a", [[7, 8]]),
        (b"\xef\xbb\xbfP2\r\n2 1\r\n255\r\n7\t8\r\n", [[7, 8]]),
        (b"P3 1 1 65535 1 300 65535", [[[1, 300, 65535]]]),
        (b"P4 3 2\n\xa0\x40", [[0, 255, 0], [255, 0, 255]]),
        (b"P5 2 1 255\n\n#", [[10, 35]]),
        (b"P5\r\n2 1\r\n255\r\n\1\2", [[1, 2]]),
        (b"P5\r2 1\r255\r\n\2", [[10, 2]]),
        (b"P5 2 1 1023\n\0\0\x03\xff", [[0, 65535]]),
        (b"P6 1 1 65535\n\1\2\3\4\5\6", [[[258, 772, 1286]]]),
        (b"Pf 1 2 -1.0\n" + np.array([1.5, -2], "<f4").tobytes(), [[-2], [1.5]]),
        (b"PF 1 1 1\n" + np.array([1, 2, 3], ">f4").tobytes(), [[[1, 2, 3]]]),
    ],
)
def test_each_kind_is_read(data, expected):
    pixels = read_picture(data).pixels
    assert pixels.tolist() == expected
    assert pixels.dtype.isnative


@pytest.mark.parametrize("data", [b"P2 1 1 255 7\nP2 1 1 255 8\n", b"P5 1 1 255\n\7P5 1 1 255\n\1"])
def test_the_first_of_several_images_is_read(data):
    with pytest.warns(CodecWarning, match="several frames"):
        assert read_picture(data).pixels.tolist() == [[7]]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("P2 1 1 255 1".encode("utf-16"), "UTF-16"),
        (b"P2 2", "before its height"),
        (b"P2 0 1 255 ", "width is '0'"),
        (b"P2 1 1 70000 1", "maxval is '70000'"),
        (b"P2 1 1 255 \n", "truncated"),
        (b"P2 1 1 255 1 2", "more samples"),
        (b"P2 1 1 255 1.5", "'.' among"),
        (b"P2 1 1 255 256", "past its maxval"),
        (b"P2 1 1 255 18446744073709551617", "past its maxval"),
        (b"P1 1 1 2", "past its maxval"),
        (b"P6 9000 9000 255\n\0", "truncated"),
    ],
)
def test_a_fault_is_named(data, cause):
    with pytest.raises(CodecError, match=cause):
        read_picture(data)
