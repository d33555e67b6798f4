"""MATLAB's `.mat`: versions 4 to 7 through SciPy, and 7.3, which is HDF5."""

from typing import IO, Any

import numpy as np
from scipy import io, sparse

from cscodec.arrays.entries import check_entries, chosen
from cscodec.errors import CodecError

NUMBERS = {"double", "single", "logical", "sparse"}
NUMBERS |= {f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)}


def read_mat(file: IO[bytes], name: str | None, most: int) -> Any:
    held = {each: (shape, kind) for each, shape, kind in io.whosmat(file) if kind in NUMBERS}
    shape, kind = held[name := chosen(held, name)]
    # A sparse matrix of truth values is listed as "logical", and so is held to its whole size.
    check_entries([max(shape)] if kind == "sparse" else shape, most)
    file.seek(0)
    return io.loadmat(file, variable_names=[name])[name]


def read_hdf5(file: IO[bytes], name: str | None, most: int) -> Any:
    import h5py

    with h5py.File(file) as root:
        # Links could lead to other files, so only what lies in this one counts.
        def member(group: Any, key: str) -> Any:
            is_own = isinstance(group.get(key, getlink=True), h5py.HardLink)
            return group[key] if is_own else None

        def is_numbers(node: Any) -> bool:
            if node is None or "MATLAB_empty" in node.attrs:
                return False
            kind = np.asarray(node.attrs.get("MATLAB_class", "double")).astype(str).item()
            is_array = isinstance(node, h5py.Dataset) or "MATLAB_sparse" in node.attrs
            return is_array and kind in NUMBERS

        node = root[chosen([key for key in root if is_numbers(member(root, key))], name)]
        if isinstance(node, h5py.Dataset):
            # MATLAB writes its arrays by columns, so that they appear transposed.
            is_matlab = "MATLAB_class" in node.attrs or root.userblock_size > 0
            return _values(node, most).T if is_matlab else _values(node, most)
        data, rows, starts = (
            _values(member(node, key), most).ravel() for key in ("data", "ir", "jc")
        )
        shape = int(node.attrs["MATLAB_sparse"]), len(starts) - 1
        return sparse.csc_array((data, rows.astype(np.int64), starts.astype(np.int64)), shape)


def _values(dataset: Any, most: int) -> np.ndarray:
    if dataset.external or dataset.is_virtual:
        raise CodecError("its array lies in other files, which are not followed")
    if dataset.dtype.itemsize > 32:
        raise CodecError(f"it holds {dataset.dtype}, and not numbers")
    check_entries(dataset.shape, most)
    values = np.asarray(dataset[()])
    return values["real"] + 1j * values["imag"] if values.dtype.names else values
