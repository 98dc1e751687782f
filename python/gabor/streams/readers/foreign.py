# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that may hold samples, but not in a way that is read here."""

import re

_CONVERT = "convert it to raw samples, SigMF or WAV"
_PCAP = "it is a pcap capture of network packets; take the samples out of their payloads"
_KINDS = {
    rb"\x28\xb5\x2f\xfd": "it is compressed with zstd; pipe it through zstdcat",
    rb"\x04\x22\x4d\x18": "it is compressed with LZ4; pipe it through lz4cat",
    rb"7z\xbc\xaf\x27\x1c": "it is a 7-Zip archive; unpack it",
    rb"Rar!\x1a\x07": "it is a RAR archive; unpack it",
    rb"PK\x03\x04": "it is a zip archive, which cannot be read from a pipe; name the file",
    rb".{257}ustar": "it is a tar archive, which cannot be read from a pipe; name the file",
    rb"\x89HDF\r\n\x1a\n": f"it is HDF5, as from Digital RF or h5py; {_CONVERT}",
    rb"fLaC[\0\x80]\0\0\x22": "it is FLAC; unpack it to WAV with flac -d",
    rb"RIFX.{4}WAVE|riff\x2e\x91\xcf\x11": f"it is big-endian WAV or Wave64; {_CONVERT}",
    rb"BLUE(EEEI|IEEE)": f"it is a MIDAS BLUE file; {_CONVERT}",
    rb"ZIQ_[\x00\x01]": f"it is SatDump's ZIQ; {_CONVERT}",
    rb"TDSm.{4}[\x68\x69]\x12": f"it is LabVIEW's TDMS; {_CONVERT}",
    rb"\{TYPE: ?SMU-": f"it is a Rohde & Schwarz waveform; {_CONVERT}",
    rb"Octave-1-[LB]": "it is Octave's own binary file; save it with -v7",
    rb"\x80[\x02-\x05].{1,40}numpy": "it is a Python pickle, which is never opened; use numpy.save",
    rb"(\xd4\xc3|\x4d\x3c)\xb2\xa1\x02\0|\xa1\xb2(\xc3\xd4|\x3c\x4d)\0\x02": _PCAP,
    rb"\n\r\r\n.{4}(M<\+\x1a|\x1a\+<M)": _PCAP,
    rb"\x89PNG\r\n|%PDF-\d": "it is a picture or a document",
}


def refuse_foreign(head: bytes) -> None:
    for magic, reason in _KINDS.items():
        if re.match(magic, head, re.S):
            raise ValueError(reason)
