"""`cscodec compare`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from cscodec.cli import options as o
from cscodec.cli.console import complain, show
from cscodec.cli.files import load_picture
from cscodec.codec.transform.hidden import clear_pixels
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
    from cscodec.images.scores import psnr, scored_pixels, ssim

    first, second = scored_pixels(*(load_picture(path, max_pixels) for path in (reference, other)))
    decibels, similarity = psnr(first, second), ssim(first, second)
    if first.shape == second.shape and (clear := clear_pixels(first)) is not None:
        unseen = clear & (second[..., -1] == 0)
        if (first[unseen] != second[unseen]).any():
            complain("warning", "the scores count differences under pixels that are clear in both")
    facts = {"psnr": decibels, "ssim": similarity, "identical": math.isinf(decibels)}
    show(facts, score_words(decibels, similarity), json)


def score_words(psnr: float, ssim: float) -> str:
    if math.isinf(psnr):
        return "identical: PSNR infinite, SSIM 1"
    return f"PSNR {psnr:.2f} dB, SSIM {ssim:.4f}"
