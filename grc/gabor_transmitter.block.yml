id: gabor_transmitter
label: Gabor Transmitter
category: '[Gabor]'
flags: [python]

parameters:
- id: fmt
  label: Frame Format
  dtype: raw
  default: fmt

inputs:
- label: symbols
  domain: stream
  dtype: complex

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ hasattr(fmt, 'frame_samples') }

templates:
  imports: from gnuradio import gabor
  make: gabor.transmitter(${fmt})

documentation: |
  The paper's transmitter: precoder, pilot multiplexer and modulator. It sends bare
  frames; for a radio use the Gabor Packet Transmitter.

file_format: 1
