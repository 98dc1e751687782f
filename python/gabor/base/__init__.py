# SPDX-License-Identifier: GPL-3.0-or-later
"""What every layer needs: array types, and readers for values and text files."""
