# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the headers of another program's packets among the samples."""

import numpy as np

_WORDS = 1 << 20
_FEWEST_HEADERS = 8
_HEADER_WORDS = 24


def framing_period(data: bytes) -> int | None:
    """The distance in bytes at which the same two bytes keep coming back, if there is one."""
    words = np.frombuffer(data, np.uint16, min(len(data) // 2, _WORDS))
    # A header has constant parts, so one of the first few words recurs at its distance.
    periods = []
    for word in np.unique(words[:_HEADER_WORDS]):
        if np.mean(words == word) > 0.2:  # silence
            continue
        for first in np.flatnonzero(words[:_HEADER_WORDS] == word):
            later = (
                np.flatnonzero(words[first + 1 : first + 1 + words.size // _FEWEST_HEADERS] == word)
                + 1
            )
            periods += [
                int(n)
                for n in later[later > _HEADER_WORDS][:2000]
                if (words[first::n] == word).all()
            ][:1]
    return 2 * min(periods) if periods else None
