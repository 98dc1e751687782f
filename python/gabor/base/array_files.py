# SPDX-License-Identifier: GPL-3.0-or-later
"""The named arrays of NumPy's and MATLAB's files. Nothing is ever unpickled."""

import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from .types import Array

NPY_MAGIC, ZIP_MAGIC = b"\x93NUMPY", b"PK\x03\x04"
_LARGEST = 1 << 30


def is_matlab(head: bytes) -> bool:
    is_new = head.startswith((b"MATLAB ", b"Octave ")) and head[126:128] in (b"IM", b"MI")
    return is_new or any(_is_matlab_4(head, order) for order in "<>")


def _is_matlab_4(head: bytes, order: str) -> bool:
    """It has no mark. It begins with a type, a shape, whether it is complex, and a name."""
    if len(head) < 22:
        return False
    kind, rows, columns, is_complex, length = struct.unpack_from(f"{order}5I", head)
    is_type = kind - 1000 * (order == ">") in (0, 10, 20, 30, 40, 50, 1, 51)
    is_shape = 0 < rows * columns < 1 << 31 and is_complex <= 1 and 2 <= length <= 64
    name = rb"[A-Za-z]\w*\0" if len(head) >= 20 + length else rb"[A-Za-z]\w*"
    return is_type and is_shape and bool(re.fullmatch(name, head[20 : 20 + length]))


def read_npz(archive: zipfile.ZipFile) -> dict[str, Array]:
    """An array that is not plain numbers comes back as one object, so that others can be read."""
    if sum(entry.file_size for entry in archive.infolist()) > _LARGEST:
        raise ValueError("its arrays are larger than the limit of 1 GiB")
    arrays = {}
    for member in (name for name in archive.namelist() if name.endswith(".npy")):
        try:
            with archive.open(member) as file:
                arrays[member[:-4]] = np.lib.format.read_array(file, allow_pickle=False)
        except ValueError:
            arrays[member[:-4]] = np.array(None)
        except (zipfile.BadZipFile, zlib.error, EOFError, MemoryError, RuntimeError) as error:
            raise ValueError(f"it is not a whole .npz file ({error})") from None
    return arrays


def read_matlab(file: IO[bytes]) -> dict[str, Array]:
    """The fields of a structure count as variables."""
    from scipy.io import loadmat

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            variables = loadmat(file)
    except NotImplementedError:
        raise ValueError("it is a MATLAB 7.3 file, which is HDF5; save it with -v7") from None
    except Exception as error:  # SciPy raises every kind for a damaged file
        raise ValueError(f"it is not a whole MATLAB file ({error})") from None
    return dict(pair for name, value in variables.items() for pair in _fields(name, value))


def _fields(name: str, value: Any) -> Iterator[tuple[str, Array]]:
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(field, value[field].item())
    else:
        yield name, value
