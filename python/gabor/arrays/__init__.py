# SPDX-License-Identifier: GPL-3.0-or-later
"""The link, the packet modem and the emulator on NumPy arrays, without a flowgraph."""
