# SPDX-License-Identifier: GPL-3.0-or-later
"""Loads the compiled extension, or says how to get one that loads."""

__all__ = ["native"]

try:
    from . import _native as native
except ImportError as error:
    if "unknown base type" in str(error):
        _cure = (
            "It was built with another pybind11 or compiler than GNU Radio was. Build it "
            "again with the system's pybind11 (Debian: pybind11-dev), not the one from pip."
        )
    else:
        _cure = (
            "It is missing, or was built for another Python or GNU Radio. Run scripts/setup "
            "and use scripts/env, or install gr-gabor again."
        )
    raise ImportError(f"gr-gabor's C++ extension does not load ({error}). {_cure}") from error
