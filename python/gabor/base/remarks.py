# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells the user of something that is accepted, but may not be what they meant."""

import logging

_log = logging.getLogger("gr-gabor")


def remark(text: str) -> None:
    """Unless logging is set up otherwise, it goes to standard error."""
    _log.warning("gr-gabor: %s", text)
