# SPDX-License-Identifier: GPL-3.0-or-later
"""The two-way link's protocol. It has no clock, thread or socket. See docs/link-protocol.md."""
