id: gabor_pilot_demultiplexer
label: Gabor Pilot Demultiplexer
category: '[Gabor]'
flags: [python]

parameters:
- id: fmt
  label: Frame Format
  dtype: raw
  default: fmt

inputs:
- label: grid
  domain: stream
  dtype: complex
  vlen: ${ fmt.subcarriers }

outputs:
- label: cells
  domain: stream
  dtype: complex

asserts:
- ${ hasattr(fmt, 'frame_samples') }

templates:
  imports: from gnuradio import gabor
  make: gabor.pilot_demultiplexer(${fmt})

documentation: |
  Takes the data cells out of each grid, and leaves the pilots behind.

file_format: 1
