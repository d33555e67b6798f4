import numpy as np
import pytest
from skimage.restoration import denoise_tv_chambolle

import cscodec


@pytest.mark.parametrize("errors", [0, 0.05])
def test_another_librarys_denoiser_improves_on_lgga(grey, decibels, errors):
    stream = cscodec.corrupt(cscodec.encode(grey[:96, :96], sampling="compound"), errors=errors)
    plugged = cscodec.decode(stream, denoiser=lambda x, sigma: denoise_tv_chambolle(x, sigma))
    plain, own = cscodec.decode(stream, refine=False), cscodec.decode(stream)
    assert decibels(grey[:96, :96], plugged.image) > decibels(grey[:96, :96], plain.image) + 0.5
    assert not np.array_equal(plugged.image, own.image)


@pytest.mark.parametrize("depth", [np.uint8, np.uint16])
def test_the_denoiser_sees_the_picture_from_0_to_1(colour, depth):
    image, seen = colour[:40, :56].astype(depth) * depth(np.iinfo(depth).max // 255), []
    image[0, :2] = [[0], [np.iinfo(depth).max]]
    stream = cscodec.encode(image, ratio=0.6)
    cscodec.decode(stream, denoiser=lambda x, sigma: seen.append((x.copy(), sigma)) or x)
    (first, sigma), (_, last) = seen[0], seen[-1]
    assert first.dtype == np.float32 and 0 < last < sigma < 0.1
    assert first == pytest.approx(image / np.iinfo(depth).max, abs=0.06)


@pytest.mark.parametrize(
    ("denoiser", "message"),
    [
        ("bm3d", "must be a function"),
        (lambda x, sigma: None, "must return floats"),
        (lambda x, sigma: x[1:], "of shape"),
        (lambda x, sigma: (255 * x).astype(np.uint8), "not uint8"),
        (lambda x, sigma: x * np.nan, "NaN"),
    ],
)
def test_a_bad_denoiser_is_named(grey, denoiser, message):
    with pytest.raises(cscodec.CodecError, match=message):
        cscodec.decode(cscodec.encode(grey[:64, :64]), denoiser=denoiser)
