# SPDX-License-Identifier: GPL-3.0-or-later
"""What each model of virtual radio is like, and where each fact comes from.

File names are those of UHD 4.6, SoapyHackRF, libhackrf, LimeSuite and SoapyPlutoSDR. No fact was
measured on a radio. Those that are called typical are plausible, and are no maker's figures.
"""

import dataclasses
import math

Range = tuple[float, float]


@dataclasses.dataclass(frozen=True)
class Model:
    """The defaults are those of a USRP with a fixed clock."""

    name: str  #: as UHD reports it
    frequencies: Range
    rates: Range
    bandwidths: Range  #: of the analog filter
    rx_gains: Range
    tx_gains: Range
    throughput: float  #: samples a second between host and radio, each way, over all channels
    tolerance_ppm: float
    #: The master clocks on offer, the default first. With none, the clock follows the rate.
    clocks: tuple[float, ...] = ()
    #: The fastest clock that may be set freely, with one channel. UHD chooses one unless it is set.
    free_clock: float = 0
    half_bands: int = 3  #: the filters that halve the rate; a CIC does the rest
    #: The analog filter's steps, if it has any.
    filters: tuple[float, ...] = ()
    #: Of the sample rate: what the analog filter becomes until it is set. With 0 it stays widest.
    filter_share: float = 0
    #: The receive centre is the LO plus this times the digital shift. With 0 there is no shift.
    rx_shift_sign: int = -1
    channels: int = 1
    no_channel: str = "RX channel {} out of range for configured RX frontends"
    pairs_channels: bool = False  #: whether it refuses two that receive with one that transmits
    rx_antennas: tuple[str, ...] = ("RX2", "TX/RX")
    tx_antennas: tuple[str, ...] = ("TX/RX",)
    keeps_time: bool = True
    has_serial: bool = True  #: without one, UHD 4.3 does not tell a radio's name
    is_usrp: bool = True  #: its bursts go through UHD's own streamer
    half_duplex: bool = False
    late: str = (
        "burst"  #: what it drops when a time has passed: a "packet" at a time, or the "burst"
    )
    block: int = 1  #: the driver sends only whole buffers of so many samples
    #: What the driver does with waiting samples when its stream stops: "send" them all, send
    #: "whole" buffers alone, or "drop" them.
    on_stop: str = "send"
    latency: float = 0.5e-3  #: from the antenna to the host and back, in seconds; typical
    stamp_error: int = 0  #: samples by which a burst arrives after its timestamp
    dc_db: float = -35  #: against a signal that arrives at the usual level; typical
    image_db: float = -40  #: typical


_RFNOC_ERROR = "Invalid RX channel: {}"  # multi_usrp_rfnoc.cpp
_MAX2837_MHZ = (1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28)

MODELS = {
    "b210": Model(
        name="B210",  # b200_impl.hpp
        frequencies=(50e6, 6e9),  # ad9361_ctrl.hpp, like the bandwidths and gains
        rates=(1e5, 61.44e6),
        bandwidths=(200e3, 56e6),
        rx_gains=(0, 76),
        tx_gains=(0, 89.75),
        throughput=61.44e6,  # USB 3; the data sheet, like the tolerance
        tolerance_ppm=2,
        free_clock=61.44e6,  # b200_io_impl.cpp, set_auto_tick_rate()
        half_bands=2,  # rx_dsp_core_3000.cpp
        channels=2,
        pairs_channels=True,  # b200_impl.cpp, update_enables()
        late="packet",  # tx_vita_core_3000.cpp, the policy "next_packet"
        latency=1.7e-3,  # users' reports, like the next
        stamp_error=50,
    ),
    "n210": Model(  # with a UBX-40
        name="N210r4",  # usrp2_iface.cpp
        frequencies=(10e6, 6e9),  # db_ubx.cpp, like the bandwidth and gains
        rates=(100e6 / 512, 25e6),  # rx_dsp_core_200.cpp, with 16-bit samples
        bandwidths=(40e6, 40e6),
        rx_gains=(0, 31.5),
        tx_gains=(0, 31.5),
        throughput=25e6,  # 1 GbE
        tolerance_ppm=2.5,  # the data sheet
        clocks=(100e6,),  # usrp2/clock_ctrl.cpp
        half_bands=2,  # rx_dsp_core_200.cpp
        late="packet",  # tx_dsp_core_200.cpp
    ),
    "x310": Model(  # with two UBX-160
        name="X310",
        frequencies=(10e6, 6e9),  # db_ubx.cpp, like the bandwidth and gains
        rates=(2e5, 200e6),
        bandwidths=(160e6, 160e6),
        rx_gains=(0, 31.5),
        tx_gains=(0, 31.5),
        throughput=200e6,  # 10 GbE
        tolerance_ppm=2.5,  # the data sheet
        clocks=(200e6, 184.32e6),  # x300_defaults.hpp
        channels=2,
        no_channel=_RFNOC_ERROR,
    ),
    "n310": Model(
        name="n310",
        frequencies=(1e6, 6e9),  # magnesium_constants.hpp, like the bandwidth and gains
        rates=(1.25e5, 153.6e6),
        bandwidths=(100e6, 100e6),
        rx_gains=(0, 75),
        tx_gains=(0, 65),
        throughput=200e6,  # 10 GbE
        tolerance_ppm=0.1,  # typical
        clocks=(125e6, 122.88e6, 153.6e6),  # the manual's page on the N3xx
        channels=4,
        no_channel=_RFNOC_ERROR,
    ),
    "x410": Model(
        name="x410",
        frequencies=(1e6, 8e9),  # zbx_constants.hpp, like the bandwidth and gains
        rates=(2.5e5, 250e6),
        bandwidths=(400e6, 400e6),
        rx_gains=(0, 60),
        tx_gains=(0, 60),
        throughput=200e6,  # 10 GbE
        tolerance_ppm=2.5,  # typical
        clocks=(245.76e6, 250e6),  # the manual's page on the X4xx, for the 200 MHz image
        channels=4,
        no_channel=_RFNOC_ERROR,
        rx_antennas=("RX1", "TX/RX0", "RX2", "TX/RX"),  # zbx_constants.hpp, with its old names
        tx_antennas=("TX/RX0", "TX/RX"),
    ),
    "hackrf": Model(
        name="HackRF One",  # hackrf.c, hackrf_board_id_name()
        frequencies=(1e6, 6e9),  # its documentation, like the rates and tolerance
        rates=(2e6, 20e6),
        bandwidths=(1.75e6, 28e6),  # HackRF_Settings.cpp, like the gains and filters
        rx_gains=(0, 116),
        tx_gains=(0, 61),
        throughput=20e6,  # USB 2, with 8-bit samples
        tolerance_ppm=20,
        filters=tuple(1e6 * mhz for mhz in _MAX2837_MHZ),
        filter_share=0.75,  # hackrf.c, hackrf_set_sample_rate()
        rx_shift_sign=0,
        rx_antennas=("TX/RX",),
        keeps_time=False,
        is_usrp=False,
        half_duplex=True,
        block=131072,  # SoapyHackRF.hpp, BUF_LEN
        on_stop="whole",  # HackRF_Streaming.cpp
        latency=3e-3,
        dc_db=-20,
        image_db=-30,
    ),
    "lime": Model(
        name="LimeSDR-USB",
        frequencies=(100e3, 3.8e9),  # lms7_device.cpp, like the rates
        rates=(1e5, 61.44e6),
        bandwidths=(1.4e6, 130e6),  # SoapyLMS7/Settings.cpp, like the gains and the next two
        rx_gains=(-12, 61),
        tx_gains=(-12, 64),
        throughput=61.44e6,  # USB 3
        tolerance_ppm=4,  # the data sheet
        filter_share=1,
        rx_shift_sign=1,
        channels=2,
        rx_antennas=("LNAH", "LNAL", "LNAW"),
        tx_antennas=("BAND1", "BAND2"),
        has_serial=False,
        is_usrp=False,
        late="packet",
        on_stop="drop",  # SoapyLMS7/Streaming.cpp, deactivateStream()
        latency=2e-3,
    ),
    "pluto": Model(
        name="ADALM-PLUTO",  # PlutoSDR_Settings.cpp, like the gains
        frequencies=(325e6, 3.8e9),  # the AD9363's data sheet, like the bandwidths
        rates=(25e6 / 12, 61.44e6),  # the AD9363 with no FIR loaded
        bandwidths=(200e3, 20e6),
        rx_gains=(0, 73),
        tx_gains=(0, 89),
        throughput=8e6,  # USB 2
        tolerance_ppm=25,  # its documentation
        rx_shift_sign=0,
        rx_antennas=("A_BALANCED",),
        tx_antennas=("A",),
        has_serial=False,
        keeps_time=False,
        is_usrp=False,
        block=4096,  # PlutoSDR_Streaming.cpp
        latency=3e-3,
    ),
}
DEFAULT_MODEL = "b210"


def automatic_clock(model: Model, rate: float, channels: int) -> float:
    """UHD's choice for a B2xx: the rate times a power of two, as high as the channels allow."""
    most = model.free_clock / max(channels, 1)
    return rate * 2 ** math.floor(math.log2(most / rate)) if rate <= most else most
