# SPDX-License-Identifier: GPL-3.0-or-later
"""Pictures of a received link, live and from recordings, and the diagnosis of a recording."""
