# SPDX-License-Identifier: GPL-3.0-or-later
"""A reader for each kind of file that holds samples. reading.py chooses among them."""
