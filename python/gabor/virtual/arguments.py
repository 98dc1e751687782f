# SPDX-License-Identifier: GPL-3.0-or-later
"""The device args of a virtual radio: which model it is, and what is changed or wrong in it."""

import dataclasses
import math

from ..base import values
from .models import DEFAULT_MODEL, MODELS, Model

#: Those that UHD or the commands read, and the radio does not.
_FOR_OTHERS = ("type", "driver", "socket", "air", "serial", "soapy_uhd_no_deeper")
_LIMITS = {
    "master_clock_rate": (1e5, 1e9),
    "attenuation": (-40, 200),
    "ppm": (-200, 200),
    "dc": (-200, 60),
    "image": (-200, 0),
    "saturation": (-100, 100),
    "noise_figure": (0, 100),
    "bandwidth": (1e5, 1e9),
    "throughput": (1e4, 1e10),
    "latency": (0, 1),
    "channels": (1, 4),
    "deaf": (0, 3),
    "epoch": (0, 4e9),
    "lock": (-1, 1e6),
    "overflow": (0, 1e6),
    "lose": (0, 1e12),
}
_TEXTS = ("model", "cable", "clock_source", "log")


def split(device: str) -> dict[str, str]:
    """Device args as UHD reads them. A name may have no value."""
    pairs = (part.partition("=") for part in device.split(",") if part.strip())
    return {name.strip(): value.strip() for name, _, value in pairs}


@dataclasses.dataclass(frozen=True)
class Arguments:
    """docs/virtual-radio.md explains each."""

    model: Model
    master_clock_rate: float | None = None
    attenuation: float | None = None
    ppm: float | None = None
    saturation: float = 4
    noise_figure: float = 8
    deaf: float | None = None
    epoch: float = 0
    lock: float = 0
    overflow: float = math.inf
    lose: float | None = None
    cable: str = ""
    clock_source: str = "internal"
    log: str = ""

    @classmethod
    def read(cls, given: dict[str, str]) -> "Arguments":
        own = {
            values.choice("an argument of the virtual radio", name, [*_TEXTS, *_LIMITS]): text
            for name, text in given.items()
            if name not in _FOR_OTHERS
        }
        model = MODELS[values.choice("the model", own.pop("model", DEFAULT_MODEL), MODELS)]
        texts = {name: own.pop(name) for name in _TEXTS if name in own}
        numbers = {name: values.number(name, text, *_LIMITS[name]) for name, text in own.items()}
        width = numbers.pop("bandwidth", None)
        model = dataclasses.replace(
            model,
            dc_db=numbers.pop("dc", model.dc_db),
            image_db=numbers.pop("image", model.image_db),
            throughput=numbers.pop("throughput", model.throughput),
            latency=numbers.pop("latency", model.latency),
            channels=int(numbers.pop("channels", model.channels)),
            bandwidths=(width, width) if width else model.bandwidths,
            filters=() if width else model.filters,
        )
        clock = numbers.get("master_clock_rate")
        if clock and model.clocks and clock not in model.clocks:
            offered = " or ".join(f"{one / 1e6:g}e6" for one in model.clocks)
            raise ValueError(
                f"master_clock_rate is {clock:.10g}, but an {model.name} has {offered}"
            )
        return cls(model, **numbers, **texts)  # type: ignore[arg-type]
