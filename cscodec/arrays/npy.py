"""NumPy's `.npy` and `.npz`, and the sparse matrices that SciPy saves in the latter."""

import zipfile
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format

from cscodec.arrays.entries import check_entries, chosen
from cscodec.errors import CodecError


def read_npy(file: IO[bytes], most: int) -> np.ndarray:
    _check_header(file, most)
    file.seek(0)
    return npy_format.read_array(file, allow_pickle=False)


def read_npz(file: IO[bytes], name: str | None, most: int) -> Any:
    with zipfile.ZipFile(file) as archive:
        names = [each[:-4] for each in archive.namelist() if each.endswith(".npy")]
        if name or not {"format", "shape", "data"} <= set(names):
            with archive.open(chosen(names, name) + ".npy") as member:
                return read_npy(member, most)
        for each in names:
            with archive.open(each + ".npy") as member:
                _check_header(member, most, text=each == "format")
    from scipy import sparse

    file.seek(0)
    return sparse.load_npz(file)


def _check_header(file: IO[bytes], most: int, text: bool = False) -> None:
    old = npy_format.read_magic(file) == (1, 0)
    read = npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0
    shape, _, dtype = read(file)
    if dtype.hasobject:
        raise CodecError(
            "it holds pickled Python objects, which are never read; save plain numbers"
        )
    if dtype.kind not in ("SU" if text else "biufc") or dtype.itemsize > 32:
        raise CodecError(f"it holds {dtype}, and not numbers")
    check_entries(shape, most)
