# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples as NumPy and MATLAB save them."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..._extension import native
from ...base import values
from ...base.array_files import read_matlab, read_npz
from ...base.types import Array
from ..endpoints import Source
from ..recording import Recording, read_pieces
from ..sample_types import SampleType

_LARGEST_WHOLE = 1 << 30
_PIECE_SAMPLES = 1 << 16
_RATE_NAMES = ("fs", "samplerate", "samprate", "samplingrate", "rate", "sr")
_CENTRE_NAMES = (
    "fc",
    "centerfreq",
    "centerfrequency",
    "centrefrequency",
    "frequency",
    "freq",
    "inputcenter",
)
_PAIRS = (("i", "q"), ("re", "im"), ("real", "imag"))


def _part_type(dtype: np.dtype) -> SampleType | None:
    """If I and Q can be read where they lie."""
    if (
        dtype.names
        and len(dtype.names) == 2
        and dtype[0] == dtype[1]
        and dtype.itemsize == 2 * dtype[0].itemsize
    ):
        dtype = dtype[0]
    if dtype.kind == "c":
        dtype = np.dtype(f"{dtype.str[0]}f{dtype.itemsize // 2}")
    known = dtype.str[1:] in ("f4", "f8", "i1", "i2", "i4", "u1", "u2", "u4")
    return SampleType(dtype) if known else None


def _whole(source: Source) -> bytes:
    data = b"".join(read_pieces(source.read_some, _LARGEST_WHOLE + 1))
    if len(data) > _LARGEST_WHOLE:
        raise ValueError("it must be read whole, and is larger than the limit of 1 GiB")
    return data


def _in_memory(name: str, array: Array) -> Recording:
    """Complex, perhaps for several antennas; I and Q as two rows or columns; or I and Q in turn."""
    array = np.squeeze(array)
    if array.dtype.kind not in "iufc":
        raise ValueError(f"its array holds {array.dtype}, not numbers")
    if array.dtype.kind != "c" and array.ndim == 2 and len(array) == 2:
        array = array.T
    if array.dtype.kind != "c" and array.ndim > 1 and array.shape[-1] != 2:
        raise ValueError(f"its array is real, with the shape {array.shape}; I and Q are needed")
    remarks, antennas = _shape_remarks(name, array.shape, array.dtype), 1
    if array.dtype.kind == "c" and array.ndim == 2 and 1 < min(array.shape) <= native.MOST_ANTENNAS:
        antennas, remarks = min(array.shape), []
        array = (array.T if len(array) == antennas else array).ravel()
    # Of a wider matrix, the long side is time.
    by_columns = array.dtype.kind == "c" and array.ndim == 2 and array.shape[0] > array.shape[1]
    flat = array.ravel("F" if by_columns else "C")
    if not (sample_type := _part_type(flat.dtype)):
        flat = flat.astype(np.complex64 if flat.dtype.kind == "c" else np.float32)
        sample_type = SampleType.named("cf32")

    def pieces() -> Iterator[bytes]:
        for first in range(0, flat.size, _PIECE_SAMPLES):
            yield flat[first : first + _PIECE_SAMPLES].tobytes()

    return Recording(name, sample_type, pieces(), remarks=remarks, antennas=antennas)


def _shape_remarks(name: str, shape: tuple[int, ...], dtype: np.dtype) -> list[str]:
    if dtype.kind == "c" and len(shape) > 1:
        return [f"{name} has the shape {shape}, and is read along its long side, as one stream"]
    if dtype.kind in "iuf" and len(shape) == 1:
        return [f"{name} holds real numbers, which are read as I and Q in turn"]
    return []


def open_npy(source: Source) -> Recording:
    """Streamed, unless the samples do not lie in order."""
    try:
        major, _ = np.lib.format.read_magic(source)
        read_header = (
            np.lib.format.read_array_header_1_0
            if major == 1
            else np.lib.format.read_array_header_2_0
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            shape, by_columns, dtype = read_header(source)
    except (ValueError, SyntaxError, TypeError) as error:
        raise ValueError(f"it is not a whole NumPy file ({error})") from None
    if dtype.hasobject:
        raise ValueError("it is a NumPy file of pickled objects, which are never opened")
    shape, size = tuple(n for n in shape if n != 1), math.prod(shape) * dtype.itemsize
    pairs = dtype.kind in "iuf" and len(shape) == 2 and shape[0 if by_columns else 1] == 2
    if (sample_type := _part_type(dtype)) and (len(shape) <= 1 or pairs):
        pieces = read_pieces(source.read_some, size)
        return Recording(
            source.name, sample_type, pieces, remarks=_shape_remarks(source.name, shape, dtype)
        )
    if len(data := _whole(source)) < size:
        raise ValueError("the NumPy file is cut short")
    flat = np.frombuffer(data, dtype, math.prod(shape))
    return _in_memory(source.name, flat.reshape(shape, order="F" if by_columns else "C"))


def _described(recording: Recording, arrays: Mapping[str, Any]) -> Recording:
    """Single numbers beside the samples may be their rate and their centre."""
    numbers = {
        values.plain_name(name): float(array.item())
        for name, array in arrays.items()
        if array.size == 1 and array.dtype.kind in "iuf" and 0 < array.item() < math.inf
    }
    step_s = numbers.get("xdelta")
    recording.sample_rate = next(
        (numbers[n] for n in _RATE_NAMES if n in numbers), step_s and 1 / step_s
    )
    recording.centre_hz = next((numbers[n] for n in _CENTRE_NAMES if n in numbers), None)
    return recording


def _from_variables(name: str, arrays: Mapping[str, Array]) -> Recording:
    plain = {values.plain_name(key): np.squeeze(array) for key, array in arrays.items()}
    for i, q in _PAIRS:
        if i in plain and q in plain and plain[i].size == plain[q].size > 1:
            if plain[i].ndim == 2 and plain[i].shape == plain[q].shape:
                return _described(_in_memory(name, plain[i] + 1j * plain[q]), arrays)
            pairs = np.stack([plain[i].ravel(), plain[q].ravel()], axis=1)
            return _described(_in_memory(name, pairs), arrays)
    long = [key for key, array in arrays.items() if array.size > 1 and array.dtype.kind in "iufc"]
    if not long:
        raise ValueError("it holds no array of samples")
    chosen = max(long, key=lambda key: (arrays[key].dtype.kind == "c", arrays[key].size))
    recording = _described(_in_memory(name, arrays[chosen]), arrays)
    if len(long) > 1:
        recording.remarks.append(f"{name} holds several arrays, of which {chosen} is read")
    return recording


def open_matlab(source: Source) -> Recording:
    return _from_variables(source.name, read_matlab(io.BytesIO(_whole(source))))


def open_npz(name: str, archive: zipfile.ZipFile) -> Recording:
    return _from_variables(name, read_npz(archive))
