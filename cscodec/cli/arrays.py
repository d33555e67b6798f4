"""The arrays that `reconstruct` reads, and the picture that it writes."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from cscodec.arrays.entries import check_entries
from cscodec.arrays.reading import read_array, split_name
from cscodec.cli.files import STANDARD, image_format, load_picture, name_of, read_bytes
from cscodec.errors import CodecError
from cscodec.images.finding import IMAGE_SUFFIXES
from cscodec.images.picture import Picture
from cscodec.images.writing import picture_bytes

TIFF_SUFFIXES, ARRAY_SUFFIXES = (".tif", ".tiff"), (".npy", ".mat")
# A picture for looking at is black and white for this share of its samples, at each end.
SATURATED = 0.001


def load_array(given: str, most: int, may_be_sparse: bool = False) -> Any:
    path, name = split_name(given)
    suffix = path.suffix.lower()
    if suffix in IMAGE_SUFFIXES and suffix not in TIFF_SUFFIXES:
        return load_picture(path, most).pixels
    with io.BytesIO(read_bytes(path)) if path == STANDARD else path.open("rb") as file:
        try:
            array = read_array(file, name, most, suffix)
            if sparse.issparse(array) and not may_be_sparse:
                check_entries(array.shape, most)
                return array.toarray()
        except CodecError as fault:
            raise CodecError(f"cannot read {name_of(path)}: {fault}") from None
    return array


def check_output(target: Path, shape: tuple[int, ...]) -> None:
    if target.suffix.lower() not in ARRAY_SUFFIXES:
        image_format(target, shape, np.uint8)


def output_bytes(image: np.ndarray, target: Path) -> tuple[bytes, tuple[float, float] | None]:
    """The file, and the values of black and white if it was scaled to be looked at.

    Only an array file keeps the phase of a complex picture.
    """
    file, suffix = io.BytesIO(), target.suffix.lower()
    if suffix == ".npy":
        np.save(file, image)
    elif suffix == ".mat":
        from scipy.io import savemat

        savemat(file, {"image": image})
    if suffix in ARRAY_SUFFIXES:
        return file.getvalue(), None
    image = np.abs(image) if np.iscomplexobj(image) else image
    format_ = image_format(target, image.shape, np.uint8)
    if suffix in TIFF_SUFFIXES:
        fits = 1e-30 < np.abs(image).max() < 1e30
        return picture_bytes(Picture(image.astype(np.float32) if fits else image), format_), None
    black, white = map(float, np.quantile(image, [SATURATED, 1 - SATURATED]))
    scaled = np.rint(255 * np.clip((image - black) / ((white - black) or 1), 0, 1))
    return picture_bytes(Picture(scaled.astype(np.uint8)), format_), (black, white)
