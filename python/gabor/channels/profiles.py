# SPDX-License-Identifier: GPL-3.0-or-later
"""The standard tap profiles.

The figures agree between several public implementations. They were not checked against
the standards documents themselves.
"""

from .taps import TapProfile

#: 3GPP TR 38.901, tables 7.7.2-1 to 5: delays for an RMS spread of 1, and powers in dB.
_TDL = {
    "tdl-a": (
        "0 0.3819 0.4025 0.5868 0.461 0.5375 0.6708 0.575 0.7618 1.5375 1.8978 2.2242 2.1718 "
        "2.4942 2.5119 3.0582 4.081 4.4579 4.5695 4.7966 5.0066 5.3043 9.6586",
        "-13.4 0 -2.2 -4 -6 -8.2 -9.9 -10.5 -7.5 -15.9 -6.6 -16.7 -12.4 -15.2 -10.8 -11.3 -12.7 "
        "-16.2 -18.3 -18.9 -16.6 -19.9 -29.7",
    ),
    "tdl-b": (
        "0 0.1072 0.2155 0.2095 0.287 0.2986 0.3752 0.5055 0.3681 0.3697 0.57 0.5283 1.1021 "
        "1.2756 1.5474 1.7842 2.0169 2.8294 3.0219 3.6187 4.1067 4.279 4.7834",
        "0 -2.2 -4 -3.2 -9.8 -1.2 -3.4 -5.2 -7.6 -3 -8.9 -9 -4.8 -5.7 -7.5 -1.9 -7.6 -12.2 -9.8 "
        "-11.4 -14.9 -9.2 -11.3",
    ),
    "tdl-c": (
        "0 0.2099 0.2219 0.2329 0.2176 0.6366 0.6448 0.656 0.6584 0.7935 0.8213 0.9336 1.2285 "
        "1.3083 2.1704 2.7105 4.2589 4.6003 5.4902 5.6077 6.3065 6.6374 7.0427 8.6523",
        "-4.4 -1.2 -3.5 -5.2 -2.5 0 -2.2 -3.9 -7.4 -7.1 -10.7 -11.1 -5.1 -6.8 -8.7 -13.2 -13.9 "
        "-13.9 -15.8 -17.1 -16 -15.7 -21.6 -22.8",
    ),
    "tdl-d": (
        "0 0 0.035 0.612 1.363 1.405 1.804 2.596 1.775 4.042 7.937 9.424 9.708 12.525",
        "-0.2 -13.5 -18.8 -21 -22.8 -17.9 -20.1 -21.9 -22.9 -27.8 -23.6 -24.8 -30 -27.7",
    ),
    "tdl-e": (
        "0 0 0.5133 0.544 0.563 0.544 0.7112 1.9092 1.9293 1.9589 2.6426 3.7136 5.4524 12.0034 "
        "20.6519",
        "-0.03 -22.03 -15.8 -18.1 -19.8 -22.9 -22.4 -18.6 -20.8 -22.6 -22.3 -25.6 -20.2 -29.8 "
        "-29.2",
    ),
}
_TDL_WITH_LINE_OF_SIGHT = "tdl-d", "tdl-e"

#: 3GPP TS 36.101, annex B.2: delays in ns, and powers in dB.
_LTE = {
    "epa": ("0 30 70 90 110 190 410", "0 -1 -2 -3 -8 -17.2 -20.8"),
    "eva": ("0 30 150 310 370 710 1090 1730 2510", "0 -1.5 -1.4 -3.6 -0.6 -9.1 -7 -12 -16.9"),
    "etu": ("0 50 120 200 230 500 1600 2300 5000", "-1 -1 -1 0 0 0 -3 -5 -7"),
}

#: ETSI TR 103 257-1: delays in ns, powers in dB, and Doppler shifts in Hz.
_VEHICULAR = {
    "rural-los": ("0 83 183", "0 -14 -17", "0 492 -295"),
    "urban-approaching-los": ("0 117 183 333", "0 -8 -10 -15", "0 236 -157 492"),
    "crossing-nlos": ("0 267 400 533", "0 -3 -5 -10", "0 295 -98 591"),
    "highway-los": ("0 100 167 500", "0 -10 -15 -20", "0 689 -492 886"),
    "highway-nlos": ("0 200 433 700", "0 -2 -5 -7", "0 689 -492 886"),
}

NAMES = (*_TDL, *_LTE, *_VEHICULAR)


def _numbers(text: str, unit: float = 1) -> tuple[float, ...]:
    return tuple(float(word) * unit for word in text.split())


def profile(name: str, delay_spread_s: float) -> TapProfile:
    """The profile of one of NAMES. Only the TDL models scale to `delay_spread_s`."""
    if name in _VEHICULAR:
        delays, powers, shifts = _VEHICULAR[name]
        line_of_sight = name.endswith("-los")
        return TapProfile(
            name, _numbers(delays, 1e-9), _numbers(powers), line_of_sight, _numbers(shifts)
        )
    delays, powers = (_TDL | _LTE)[name]
    unit = delay_spread_s if name in _TDL else 1e-9
    return TapProfile(
        name, _numbers(delays, unit), _numbers(powers), name in _TDL_WITH_LINE_OF_SIGHT
    )
