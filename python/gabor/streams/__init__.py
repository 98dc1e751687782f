# SPDX-License-Identifier: GPL-3.0-or-later
"""Bytes and samples from and to files, pipes, UDP and recordings."""
