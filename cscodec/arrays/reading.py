"""Reading an array from `FILE` or `FILE:NAME`, whatever its format."""

import io
import warnings
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy import sparse

from cscodec.arrays.entries import check_entries
from cscodec.arrays.matlab import read_hdf5, read_mat
from cscodec.arrays.npy import read_npy, read_npz
from cscodec.arrays.text import read_table
from cscodec.errors import CodecError

TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def split_name(given: str) -> tuple[Path, str | None]:
    """The file, and the array's name if there is one. A colon may be part of the path itself."""
    path, colon, name = given.rpartition(":")
    if colon and name and not Path(given).exists() and Path(path).is_file():
        return Path(path), name
    return Path(given), None


def read_array(file: IO[bytes], name: str | None, most: int, suffix: str = "") -> Any:
    """A dense array or a sparse matrix of numbers, with at most so many entries."""
    if not file.seekable():
        file = io.BytesIO(file.read())
    try:
        with warnings.catch_warnings(action="ignore"):
            array = _read(file, name, most, suffix)
            if sparse.issparse(array):
                check_entries([max(array.shape)], most)
                if hasattr(array, "check_format"):
                    array.check_format(full_check=True)
                array = sparse.csr_array(array)
    except (CodecError, MemoryError):
        raise
    except Exception as fault:  # the libraries raise all kinds for a damaged file
        raise CodecError(f"it is damaged or cut short ({str(fault)[:80]})") from None
    if array.dtype.kind not in "biufc":
        raise CodecError(f"it holds {array.dtype}, and not numbers")
    if not all(array.shape):
        raise CodecError("its array is empty")
    return array


def _read(file: IO[bytes], name: str | None, most: int, suffix: str) -> Any:
    start = file.read(520)
    file.seek(0)
    if start.startswith(b"PK"):
        return read_npz(file, name, most)
    if b"\x89HDF" in (start[:4], start[512:516]):
        return read_hdf5(file, name, most)
    if start.startswith(b"MATLAB 5.0") or (suffix == ".mat" and b"\0" in start[:4]):
        return read_mat(file, name, most)
    if name:
        raise CodecError(f"it holds one array, which has no name; leave out :{name}")
    if start.startswith(b"\x93NUMPY"):
        return read_npy(file, most)
    if start.startswith(TIFF_STARTS):
        return _read_stack(file, most)
    if start.startswith(b"\x80") and start[1:2] < b"\6":
        raise CodecError("it is a pickle, which is never read; save it with numpy.save")
    return read_table(file.read(), most)


def _read_stack(file: IO[bytes], most: int) -> np.ndarray:
    import tifffile

    with tifffile.TiffFile(file) as tiff:
        # A stack that was written page by page has a series for each.
        first = tiff.series[0]
        alike = [series for series in tiff.series if series.shape == first.shape]
        check_entries((len(alike), *first.shape) if alike[1:] else first.shape, most)
        return np.stack([each.asarray() for each in alike]) if alike[1:] else first.asarray()
