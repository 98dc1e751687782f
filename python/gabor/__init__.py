# SPDX-License-Identifier: GPL-3.0-or-later
"""A GNU Radio modem for channels that change within a packet.

The names in `__all__` are the public interface. The submodules are not.
"""

from ._version import __version__
from .arrays.emulator import Emulator
from .arrays.estimates import ChannelEstimate
from .arrays.link import Link
from .arrays.modem import BurstDecoder, BurstEncoder, Reception
from .arrays.steps import Burst, Header, ReceiverSteps
from .base.soft_symbols import SoftSymbols
from .blocks.display import channel_display
from .blocks.emulator import channel_emulator
from .blocks.estimation import channel_estimator, equalizer, iterative_equalizer
from .blocks.link import receiver, transmitter
from .blocks.meter import error_meter
from .blocks.packets import (
    burst_shaper,
    frame_decoder,
    frame_encoder,
    frame_sync,
    packet_receiver,
    packet_transmitter,
)
from .blocks.stages import (
    demodulator,
    inverse_precoder,
    modulator,
    pilot_demultiplexer,
    pilot_multiplexer,
    precoder,
)
from .blocks.subframes import subframe_receiver, subframe_transmitter
from .blocks.turbo import turbo_decoder
from .blocks.two_way import two_way_link
from .channels import CHANNELS
from .channels.interferers import Interferer
from .design.precoders import PRECODERS as _PRECODERS
from .estimators import ESTIMATORS
from .frame_format import FrameFormat
from .kernels.mcs import MCS, constellation, payload_bytes
from .kernels.tuning import TUNING
from .network.station import LinkStation
from .radio.usrp import usrp_sink, usrp_source
from .simulation import load_results, simulate
from .sounding.drops_file import save_drops
from .sounding.sounder import Sounder, Sounding

PRECODERS = tuple(_PRECODERS)

__all__ = [
    "CHANNELS",
    "ESTIMATORS",
    "MCS",
    "PRECODERS",
    "TUNING",
    "Burst",
    "BurstDecoder",
    "BurstEncoder",
    "ChannelEstimate",
    "Emulator",
    "FrameFormat",
    "Header",
    "Interferer",
    "Link",
    "LinkStation",
    "ReceiverSteps",
    "Reception",
    "SoftSymbols",
    "Sounder",
    "Sounding",
    "__version__",
    "burst_shaper",
    "channel_display",
    "channel_emulator",
    "channel_estimator",
    "constellation",
    "demodulator",
    "equalizer",
    "error_meter",
    "frame_decoder",
    "frame_encoder",
    "frame_sync",
    "inverse_precoder",
    "iterative_equalizer",
    "load_results",
    "modulator",
    "packet_receiver",
    "packet_transmitter",
    "payload_bytes",
    "pilot_demultiplexer",
    "pilot_multiplexer",
    "precoder",
    "receiver",
    "save_drops",
    "simulate",
    "subframe_receiver",
    "subframe_transmitter",
    "transmitter",
    "turbo_decoder",
    "two_way_link",
    "usrp_sink",
    "usrp_source",
]
