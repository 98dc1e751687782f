# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts and explains what a USRP reports about the bursts that it was given."""

from typing import Any

import pmt
from gnuradio import gr

from ..base.remarks import remark

_COUNTERS = {
    "time_error": "late_bursts",
    "underflow": "underruns",
    "underflow_in_packet": "underruns",
    "seq_error": "sequence_errors",
    "seq_error_in_burst": "sequence_errors",
}
_EXPLANATIONS = {
    "late_bursts": "a burst reached the USRP after its time, and was cut or dropped; "
    "time bursts further ahead, or take load off the host",
    "underruns": "the USRP ran out of samples within a burst, which broke it; "
    "take load off the host, or lower the sample rate",
    "sequence_errors": "samples were lost on the way to the USRP; "
    "check the USB or Ethernet link, and the socket buffers",
}


class Reports(gr.basic_block):
    """Listens to a USRP sink's "async_msgs". It explains the first report of each kind."""

    def __init__(self) -> None:
        super().__init__("usrp_reports", None, None)
        self.counts = dict.fromkeys(_EXPLANATIONS, 0)
        self.message_port_register_in(pmt.intern("async_msgs"))
        self.set_msg_handler(pmt.intern("async_msgs"), self.take)

    def take(self, message: Any) -> None:
        events = pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        for index in range(pmt.length(events)):
            if name := _COUNTERS.get(str(pmt.nth(index, events))):
                self.counts[name] += 1
                if self.counts[name] == 1:
                    remark(_EXPLANATIONS[name])
