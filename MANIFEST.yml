file_format: 1
title: gr-gabor
version: "1.1.0"
brief: A real-time modem for channels that change within a packet
tags:
  - sdr
  - modem
  - otfs
  - v2x
  - channel estimation
author:
  - The gr-gabor developers
copyright_owner:
  - The gr-gabor developers
license: GPL-3.0-or-later
gr_supported_version:
  - "3.10"
description: |-
  A precoded Gabor multicarrier link with a self-tuning, iterative packet receiver, for
  channels such as those between fast vehicles. It comes with a channel emulator, a
  simulator, and commands that send, receive and inspect recordings or work with a USRP.
