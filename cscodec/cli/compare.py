"""`cscodec compare`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from cscodec.cli import options as o
from cscodec.cli.console import show
from cscodec.cli.files import load_picture
from cscodec.errors import MAX_PIXELS


def compare(
    reference: Annotated[Path, typer.Argument(metavar="A", help="The original image, or - .")],
    other: Annotated[Path, typer.Argument(metavar="B", help="The image to score, or - .")],
    max_pixels: o.MaxPixels = MAX_PIXELS,
    json: o.Json = False,
) -> None:
    """PSNR and SSIM of two images, on the pixels as saved.

    In JSON, the infinite PSNR of identical images is null.
    """
    from cscodec.images.scores import psnr, ssim

    first, second = (load_picture(path, max_pixels).pixels for path in (reference, other))
    decibels, similarity = psnr(first, second), ssim(first, second)
    facts = {"psnr": decibels, "ssim": similarity, "identical": math.isinf(decibels)}
    show(facts, score_words(decibels, similarity), json)


def score_words(psnr: float, ssim: float) -> str:
    if math.isinf(psnr):
        return "identical: PSNR infinite, SSIM 1"
    return f"PSNR {psnr:.2f} dB, SSIM {ssim:.4f}"
