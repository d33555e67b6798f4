"""The Pillow plugin, as Pillow's other entry points use it."""

import io

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageFile

import cscodec


@pytest.fixture(autouse=True)
def registered():
    cscodec.register_pillow()


def test_a_stream_fed_in_pieces_is_decoded_whole(grey):
    data, parser = cscodec.encode(grey).to_bytes(), ImageFile.Parser()
    for start in range(0, len(data), 500):
        parser.feed(data[start : start + 500])
    np.testing.assert_array_equal(np.asarray(parser.close()), cscodec.decode(data).image)


def test_the_profile_given_to_save_wins(colour):
    profile, image = imagecodecs.cms_profile("adobergb"), Image.fromarray(colour)

    def saved(**options):
        file = io.BytesIO()
        image.save(file, "CSC", ratio=1, **options)
        return Image.open(file).info.get("icc_profile")

    assert (saved(icc_profile=profile), saved()) == (profile, None)
    image.info["icc_profile"] = profile
    assert (saved(icc_profile=None), saved()) == (None, profile)


def test_loading_closes_the_file_and_leaves_an_ordinary_image(grey, tmp_path):
    Image.fromarray(grey[:16, :16]).save(tmp_path / "a.csc")
    image = Image.open(tmp_path / "a.csc")
    file = image.fp
    image.putpixel((0, 0), 7)
    assert (file.closed, image.copy().getpixel((0, 0))) == (True, 7)
