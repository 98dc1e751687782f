# SPDX-License-Identifier: GPL-3.0-or-later
"""How complex samples are stored, by their SigMF names."""

import dataclasses
import os

import numpy as np

from ..base import values
from ..base.types import Array

_KINDS = {"cf64": "f8", "cf32": "f4", "ci32": "i4", "ci16": "i2", "cu32": "u4", "cu16": "u2"}
_DTYPES = {"ci8": "i1", "cu8": "u1"} | {
    name + suffix: order + kind
    for name, kind in _KINDS.items()
    for suffix, order in (("", "<"), ("_le", "<"), ("_be", ">"))
}
#: As UHD, GNU Radio, SoapySDR, rtl_433, bladeRF, PortaPack and Universal Radio Hacker say it.
_OTHER_NAMES = {
    other: name
    for name, others in {
        "cf64": "fc64 f64",
        "cf32": "fc32 f32 cfile complex",
        "ci32": "sc32 cs32 s32",
        "ci16": "sc16 cs16 s16 c16 sc16q11 complex32s",
        "cu16": "complex32u",
        "ci8": "sc8 cs8 s8 c8 sc8q7 complex16s",
        "cu8": "u8 complex16u",
    }.items()
    for other in others.split()
}


@dataclasses.dataclass(frozen=True)
class SampleType:
    """Interleaved I and Q. The full range of an integer stands for -1 to 1."""

    dtype: np.dtype
    NAMES = tuple(_DTYPES)

    @classmethod
    def named(cls, name: str) -> "SampleType":
        name = _OTHER_NAMES.get(name.lower(), name)
        return cls(np.dtype(_DTYPES[values.choice("the sample type", name, _DTYPES)]))

    @classmethod
    def of_file(cls, path: str, stated: str | None) -> "SampleType":
        """The stated type, or else that of the extension, or else cf32."""
        extension = os.path.splitext(path)[1][1:].lower()
        known = extension in _DTYPES or extension in _OTHER_NAMES
        return cls.named(stated or (extension if known else "cf32"))

    @property
    def size(self) -> int:
        """Bytes in a sample."""
        return 2 * self.dtype.itemsize

    @property
    def sigmf_name(self) -> str:
        return [name for name, dtype in _DTYPES.items() if np.dtype(dtype) == self.dtype].pop()

    @property
    def name(self) -> str:
        return self.sigmf_name.removesuffix("_le")

    def is_plausible(self, data: bytes) -> bool:
        """Whether these bytes are floats of this type. Other types give every exponent."""
        parts = np.frombuffer(data, self.dtype, len(data) // self.dtype.itemsize)
        if self.dtype.kind != "f" or not (parts := parts[parts != 0]).size:
            return False
        with np.errstate(all="ignore"):
            exponents = np.log2(np.abs(parts))
            return bool(np.mean((exponents > -30) & (exponents < 34)) > 0.93)

    def _scale_and_zero(self) -> tuple[float, float]:
        scale = 2.0 ** (8 * self.dtype.itemsize - 1)
        return scale, scale - 0.5 if self.dtype.kind == "u" else 0

    def decode(self, data: bytes) -> Array:
        parts = np.frombuffer(data, self.dtype)
        if self.dtype.kind != "f":
            scale, zero = self._scale_and_zero()
            parts = (parts.astype(np.float32) - np.float32(zero)) / np.float32(scale)
        with np.errstate(all="ignore"):
            return parts.astype(np.float32, copy=False).view(np.complex64)

    def encode(self, samples: Array) -> bytes:
        parts = np.ascontiguousarray(samples, np.complex64).view(np.float32)
        if self.dtype.kind != "f":
            scale, zero = self._scale_and_zero()
            limits = np.iinfo(self.dtype)
            parts = np.rint(parts.astype(float) * scale + zero).clip(limits.min, limits.max)
        return parts.astype(self.dtype, copy=False).tobytes()


@dataclasses.dataclass(frozen=True)
class Packed24:
    """The 24-bit samples of some WAV files, for which NumPy has no type."""

    size = 6

    def decode(self, data: bytes) -> Array:
        widened = np.pad(np.frombuffer(data, np.uint8).reshape(-1, 3), ((0, 0), (1, 0)))
        return SampleType.named("ci32").decode(widened.tobytes())
