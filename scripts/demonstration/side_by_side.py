"""Puts pictures in a row, each with its PSNR against the first: OUT LABEL IMAGE [LABEL IMAGE]..."""

import sys

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from cscodec.images.scores import psnr

GAP, CAPTION = 8, 44


def main(target: str, *arguments: str) -> None:
    labels, images = arguments[::2], [Image.open(path).convert("RGB") for path in arguments[1::2]]
    width, height = images[0].size
    sheet = Image.new("RGB", (len(images) * (width + GAP) - GAP, height + CAPTION), "white")
    for index, (label, image) in enumerate(zip(labels, images, strict=True)):
        left = index * (width + GAP)
        sheet.paste(image, (left, 0))
        score = f": {psnr(np.asarray(images[0]), np.asarray(image)):.1f} dB" if index else ""
        place, font = (left + width / 2, height + CAPTION / 2), ImageFont.load_default(26)
        ImageDraw.Draw(sheet).text(place, label + score, "black", font, "mm")
    sheet.save(target)


if __name__ == "__main__":
    main(*sys.argv[1:])
