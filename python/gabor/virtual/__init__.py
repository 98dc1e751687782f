# SPDX-License-Identifier: GPL-3.0-or-later
"""Virtual radios and the air between them. libuhd reaches them through lib/virtual_radio."""
