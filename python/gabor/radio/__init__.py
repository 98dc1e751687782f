# SPDX-License-Identifier: GPL-3.0-or-later
"""USRPs, set up and checked in one way for the commands, the examples and users."""
