"""The fast effort, and sending with only NumPy, Pillow and threadpoolctl."""

import io
import pickle
import subprocess
import sys
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageCms

from cscodec import CodecError, receive_packets, receive_sound, send_packets, send_sound
from cscodec.api.sending import read_for_sending, to_send
from cscodec.codec.transform.picture import shrunk
from cscodec.images.reading import read_picture
from cscodec.links.description import transformed

COFFEE = Path(__file__).parents[2] / "sample_images" / "coffee.png"
ORIENTATION = 0x0112
LIGHT_SENDER = """
import pickle, sys

class Refusal:
    def find_spec(self, name, path, target=None):
        allowed = {"cscodec", "numpy", "PIL", "threadpoolctl", *sys.stdlib_module_names}
        if name.partition(".")[0] not in allowed:
            raise ModuleNotFoundError(name, name=name)

sys.meta_path.insert(0, Refusal())
from cscodec import CodecError, send_packets, send_sound

sent = {}
for path in sys.argv[1:]:
    try:
        sent[path] = [
            (send_packets(path, 6, 100, effort=e), send_sound(path, 5, 8000, effort=e))
            for e in ("fast", "normal")
        ]
    except CodecError as fault:
        sent[path] = str(fault)
sys.stdout.buffer.write(pickle.dumps(sent))
"""


def jpeg(size, mode="RGB", orientation=1, **options):
    file, exif = io.BytesIO(), Image.Exif()
    exif[ORIENTATION] = orientation
    Image.open(COFFEE).convert(mode).resize(size).save(file, "JPEG", exif=exif, **options)
    return file.getvalue()


def test_both_senders_need_only_three_packages(tmp_path, colour, decibels):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    (tmp_path / "photo.jpg").write_bytes(jpeg((600, 400), icc_profile=profile))
    (tmp_path / "deep.png").write_bytes(imagecodecs.png_encode(colour * np.uint16(257)))
    alpha = np.full(colour.shape[:2], 255, np.uint8)
    alpha[:9] = 0
    Image.fromarray(np.dstack([np.where(alpha[..., None], colour, colour[9]), alpha])).save(
        tmp_path / "clear.png"
    )
    Image.fromarray(colour).save(tmp_path / "other.tif")
    names = ["photo.jpg", "deep.png", "clear.png", "other.tif"]
    command = [sys.executable, "-c", LIGHT_SENDER, *(str(tmp_path / name) for name in names)]
    run = subprocess.run(command, capture_output=True, check=True)
    sent = pickle.loads(run.stdout)
    assert "need tifffile, which is not installed" in sent.pop(str(tmp_path / "other.tif"))
    assert b"read at 8 bits" in run.stderr
    for path, efforts in sent.items():
        for packets, sound in efforts:
            for (result,) in (receive_packets(packets, "fast"), receive_sound(sound, 8000, "fast")):
                assert decibels(np.asarray(Image.open(path)), result.image) > 18


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(("mode", "halvings"), [("RGB", 1), ("L", 2), ("RGB", 3), ("RGB", 4)])
def test_a_draft_gives_nearly_the_whole_pictures_coefficients(mode, halvings, orientation):
    data = jpeg((603, 405), mode, orientation)
    pixels = read_picture(data).pixels
    samples = pixels.size // 4**halvings + 1
    header, found = transformed(to_send(read_for_sending(data, 10**6), 10**6, "fast", samples), 64)
    wanted = transformed(pixels, 64)
    for _ in range(halvings):
        wanted = shrunk(*wanted)
    assert (header.shape, header.shrink) == (pixels.shape, halvings)
    assert np.sum((found - wanted[1]) ** 2) < 0.007 * halvings * np.sum(wanted[1] ** 2)


def test_the_fast_effort_costs_under_half_a_decibel(decibels):
    data = jpeg((1001, 751))
    draft, pixels = read_for_sending(data, 10**6), read_picture(data).pixels

    def qualities(effort):
        (packets,) = receive_packets(send_packets(draft, 8, 128, effort=effort), "fast")
        (sound,) = receive_sound(send_sound(draft, 5, 8000, effort=effort), 8000, "fast")
        return np.array([decibels(pixels, result.image) for result in (packets, sound)])

    assert np.all(qualities("fast") > qualities("normal") - 0.5)


@pytest.mark.parametrize("send", [send_packets, send_sound])
def test_the_fast_effort_names_bad_input(tmp_path, send):
    path = tmp_path / "cut.jpg"
    path.write_bytes(jpeg((2400, 1600))[:20_000])
    with pytest.raises(CodecError, match="truncated"):
        send(path, effort="fast")
    with pytest.raises(CodecError, match="past the limit"):
        send(path, effort="fast", max_pixels=1000)
    with pytest.raises(CodecError, match="one of fast, normal"):
        send(path, effort="best")
