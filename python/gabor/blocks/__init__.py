# SPDX-License-Identifier: GPL-3.0-or-later
"""The GNU Radio blocks. Each class designs its tables and hands them to a C++ block."""
