id: gabor_frame_decoder
label: Gabor Frame Decoder
category: '[Gabor]'
flags: [python]

parameters:
- id: fmt
  label: Frame Format
  dtype: raw
  default: fmt
- id: ignore_station
  label: Ignore Station
  dtype: raw
  default: None
  hide: ${ 'part' if ignore_station is None else 'none' }

inputs:
- label: symbols
  domain: stream
  dtype: complex

outputs:
- id: pdus
  domain: message
  optional: true
- id: failed
  domain: message
  optional: true

asserts:
- ${ hasattr(fmt, 'frame_samples') }

templates:
  imports: from gnuradio import gabor
  make: gabor.frame_decoder(${fmt}, ignore_station=${ignore_station})
  callbacks:
  - set_ignore_station(${ignore_station})

documentation: |
  Decodes header and payload, checks the CRC and joins fragments. The frame's tags become
  the PDU's metadata. The failed port gives the bytes of frames with a good header and a
  bad CRC.

  Ignore Station: the number of a station whose packets are left out, such as your own. It
  needs a preset that sends station numbers, such as v2x.

file_format: 1
