# SPDX-License-Identifier: GPL-3.0-or-later
"""The sections of `gr-gabor bench`. Each is a generator of records."""
