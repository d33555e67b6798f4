"""Charts keep the colour of their curves."""

import numpy as np
from PIL import Image, ImageDraw

from cscodec import receive_packets, send_packets
from cscodec.links.description import transformed
from cscodec.links.packets.sending.thin_colour import has_thin_colour

INKS = ((220, 30, 30), (30, 160, 30), (30, 60, 220))


def chart():
    pixels = np.full((600, 800, 3), 255, np.uint8)
    pixels[::50] = pixels[:, ::50] = 0
    image, x = Image.fromarray(pixels), np.arange(800)
    for number, ink in enumerate(INKS):
        y = 150 * (number + 1) + 90 * np.sin(x / (50 + 25 * number))
        ImageDraw.Draw(image).line(list(zip(x, y, strict=True)), ink, 2)
    return np.asarray(image)


def test_each_curve_keeps_its_hue_nearly_everywhere():
    sent = chart()
    image = receive_packets(send_packets(sent, effort="fast"), "fast")[0].image
    for ink in INKS:
        chroma = ink - np.mean(ink)
        kept = image[(sent == ink).all(axis=2)] @ chroma / (chroma @ chroma)
        assert np.quantile(kept, 0.1) > 0.05 and np.median(kept) > 0.2


def test_photographs_and_noise_have_no_thin_colour(colour, grey):
    noisy = grey[..., None] // 2 + np.random.default_rng(0).integers(0, 20, (128, 128, 3), np.uint8)
    for image in (colour, grey, noisy, np.dstack([grey] * 3)):
        assert not has_thin_colour(*transformed(image, 64))
