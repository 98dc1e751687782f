# SPDX-License-Identifier: GPL-3.0-or-later
"""The cabled test of a radio, for `gr-gabor check-radio`."""
