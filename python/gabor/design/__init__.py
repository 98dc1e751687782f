# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables that are computed once for a frame format: pulses, pilots, precoders, preamble."""
