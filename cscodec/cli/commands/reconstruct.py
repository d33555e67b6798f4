"""`cscodec reconstruct`."""

import re
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from typer import Option

from cscodec.cli import options as o
from cscodec.cli.console import progress_bar, show
from cscodec.cli.files import check_target, is_standard_output, write_bytes
from cscodec.codec.settings import Decoding, check_choice
from cscodec.errors import MAX_PIXELS, CodecError, check_pixels


def _file(words: str) -> Any:
    return Option(metavar="FILE", help=words)


def reconstruct(
    measurements: Annotated[str, typer.Argument(metavar="Y", help="The measurements.")],
    target: Annotated[
        Path, typer.Argument(metavar="OUT", help="TIFF, .npy or .mat for values; PNG to look at.")
    ],
    matrix: Annotated[str | None, _file("A matrix, dense or sparse. Y is its product.")] = None,
    block: Annotated[
        int | None,
        Option(min=1, metavar="SIDE", help="The matrix measures each block; a row of Y."),
    ] = None,
    size: Annotated[str | None, Option(metavar="WxH", help="The picture's size.")] = None,
    column_major: Annotated[
        bool, Option("--column-major", help="The matrix flattens by columns, as MATLAB does.")
    ] = False,
    patterns: Annotated[str | None, _file("A stack of patterns, one for each value of Y.")] = None,
    angles: Annotated[str | None, _file("Angles. Y is a sinogram, with a column for each.")] = None,
    angle_unit: Annotated[
        str | None, Option(metavar="degrees|radians", help="[default: degrees]")
    ] = None,
    psf: Annotated[str | None, _file("A point-spread function. Y is the blurred picture.")] = None,
    kspace: Annotated[bool, Option("--kspace", help="Y is k-space; zeros are unsampled.")] = False,
    coils: Annotated[str | None, _file("Coil maps.  [default: from k-space's centre]")] = None,
    is_complex: Annotated[
        bool | None,
        Option("--complex/--real", help="The picture's type.  [default: complex for k-space]"),
    ] = None,
    low: Annotated[float | None, Option("--min", help="No sample is lower.")] = None,
    high: Annotated[float | None, Option("--max", help="No sample is higher.")] = None,
    errors: Annotated[bool, Option("--errors", help="Look for wrong measurements.")] = False,
    noise: Annotated[
        float | None, Option(help="The noise's standard deviation in Y.  [default: estimated]")
    ] = None,
    effort: o.Effort = "normal",
    max_pixels: o.MaxPixels = MAX_PIXELS,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Find the picture in your own instrument's measurements.

    Give one of --matrix, --patterns, --angles, --psf and --kspace. An array is a .npy, .npz, .mat,
    CSV, TIFF or image file, with FILE:NAME where it holds several.
    """
    from cscodec.api.reconstructing import reconstruct as solve
    from cscodec.cli.arrays import ARRAY_SUFFIXES, check_output, load_array, output_bytes
    from cscodec.operators import problems

    if sum(kind is not None for kind in (matrix, patterns, angles, psf)) + kspace != 1:
        raise CodecError("give one of --matrix, --patterns, --angles, --psf and --kspace")
    for option, given, kind, present in (
        ("--block", block, "--matrix", matrix),
        ("--column-major", column_major, "--matrix", matrix or patterns),
        ("--angle-unit", angle_unit, "--angles", angles),
        ("--coils", coils, "--kspace", kspace),
    ):
        if given and not present:
            raise CodecError(f"{option} goes with {kind}")
    check_choice("--angle-unit", angle_unit or "degrees", ("degrees", "radians"))
    Decoding(effort)
    sides, load = _parse_size(size, max_pixels), partial(load_array, most=max_pixels)
    check_output(target, (1, 1))
    check_target(target, force)

    y = load(measurements)
    if matrix is not None:
        array = load(matrix, may_be_sparse=True)
        problem = problems.matrix_problem(y, array, sides, block, column_major)
    elif patterns is not None:
        array = load(patterns, may_be_sparse=True)
        problem = problems.patterns_problem(y, array, sides, column_major)
    elif angles is not None:
        side = max(y.shape, default=1)
        check_pixels(*(sides or (side, side)), max_pixels)
        problem = problems.tomography_problem(y, load(angles), sides, angle_unit)
    elif psf is not None:
        problem = problems.blur_problem(y, load(psf), sides)
    else:
        problem = problems.kspace_problem(y, load(coils) if coils else None, sides)
    check_pixels(problem.shape[1], problem.shape[0], max_pixels)
    check_output(target, problem.shape)
    if is_complex is None:
        is_complex = problem.is_complex and low is None and high is None

    with progress_bar("Reconstructing") as progress:
        found = solve(
            problem.operator,
            problem.y,
            problem.shape,
            errors,
            noise=noise,
            bounds=(low, high),
            dtype=complex if is_complex else float,
            effort=effort,
            progress=progress,
        )
    image = found.image[problem.crop]
    data, scale = output_bytes(image, target)
    write_bytes(target, data, force)

    facts = {
        "input": measurements,
        "output": str(target),
        "width": image.shape[1],
        "height": image.shape[0],
        "measurements": int(np.count_nonzero(~np.isnan(problem.y))),
        "complex": is_complex,
        "misfit": found.misfit,
        "noise_sigma": found.noise_sigma,
        "error_rate": found.error_rate,
        "black": scale and scale[0],
        "white": scale and scale[1],
    }
    words = [
        f"{target}: {image.shape[1]}x{image.shape[0]} from {facts['measurements']:,} measurements",
        f"misfit {found.misfit:.1%}",
        f"noise of sigma {found.noise_sigma:.3g}",
        f"about {found.error_rate:.1%} of the measurements wrong" * errors,
        "the magnitude is written" * (is_complex and target.suffix.lower() not in ARRAY_SUFFIXES),
        f"black is {scale[0]:.4g} and white {scale[1]:.4g}" if scale else "",
    ]
    show(facts, "; ".join(filter(None, words)), json, is_standard_output(target))


def _parse_size(text: str | None, max_pixels: int) -> tuple[int, int] | None:
    """The height and the width."""
    if text is None:
        return None
    found = re.fullmatch(r"([1-9]\d{0,9})(?:[xX\u00d7]([1-9]\d{0,9}))?", text.strip())
    if not found:
        raise CodecError(f"--size is a width and a height, as in 640x480, not {text!r}")
    width, height = int(found[1]), int(found[2] or found[1])
    check_pixels(width, height, max_pixels)
    return height, width
