# SPDX-License-Identifier: GPL-3.0-or-later
"""Array types for annotations."""

from typing import Any

from numpy.typing import NDArray

#: Docstrings give the shape and the element type.
Array = NDArray[Any]
