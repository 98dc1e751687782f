# SPDX-License-Identifier: GPL-3.0-or-later
"""Where an air listens: in a folder that only its owner can enter."""

import os
import re
import stat
from pathlib import Path


def air_socket(name: str) -> Path:
    """The same in all of a user's shells, whatever their environment."""
    if not re.fullmatch(r"\w[\w.-]{0,39}", name, re.ASCII):
        raise ValueError(
            f"the air's name is {name!r}, but must be up to 40 letters, digits, dots and dashes"
        )
    folder = Path(f"/tmp/gr-gabor-{os.geteuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.geteuid() or found.st_mode & 0o077:
        raise RuntimeError(f"{folder} is not a folder that only you can enter; remove it")
    return folder / f"{name}.air"
