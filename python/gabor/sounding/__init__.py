# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the channel of each burst, saves it as a drop, and describes it."""
