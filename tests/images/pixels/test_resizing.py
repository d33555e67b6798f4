import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import cscodec
from cscodec.images.picture import Picture
from cscodec.images.pixels.resizing import within_side


@pytest.mark.parametrize("dtype", ["u1", "u2", "i8", "f4"])
def test_any_depth_is_resized_as_pillow_would(colour, dtype):
    small = within_side(Picture(colour.astype(dtype)), 50).pixels
    assert small.dtype == dtype
    assert_allclose(small, Image.fromarray(colour).resize((50, 33), Image.LANCZOS), atol=3)


def test_no_side_grows_or_vanishes():
    picture = Picture(np.ones((1, 300, 1), bool))
    assert within_side(picture, 300) is picture
    assert_array_equal(within_side(picture, 9).pixels, np.ones((1, 9, 1), bool), strict=True)


@pytest.mark.parametrize("marker", [np.nan, -3e38])
def test_missing_data_does_not_bleed(marker):
    raster = np.full((40, 40), 5.0)
    raster[:20] = marker
    assert_array_equal(within_side(Picture(raster, no_data=marker), 10).pixels, raster[::4, ::4])


def test_hidden_colours_do_not_bleed():
    image = np.full((40, 40, 2), (10, 255), np.uint8)
    image[:20] = (255, 0)
    small = within_side(Picture(image), 10).pixels
    assert (small[..., 0] == 10).all()
    assert not small[:4, :, 1].any()


def test_encode_takes_a_longest_side(colour):
    stream = cscodec.encode(colour, bpp=8, max_side=50)
    assert (stream.shape, len(stream.to_bytes())) == ((33, 50, 3), 33 * 50)
    for wrong in (0, 1.5, "9"):
        with pytest.raises(cscodec.CodecError, match="max_side"):
            cscodec.encode(colour, max_side=wrong)
