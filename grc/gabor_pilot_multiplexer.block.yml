id: gabor_pilot_multiplexer
label: Gabor Pilot Multiplexer
category: '[Gabor]'
flags: [python]

parameters:
- id: fmt
  label: Frame Format
  dtype: raw
  default: fmt

inputs:
- label: cells
  domain: stream
  dtype: complex

outputs:
- label: grid
  domain: stream
  dtype: complex
  vlen: ${ fmt.subcarriers }

asserts:
- ${ hasattr(fmt, 'frame_samples') }

templates:
  imports: from gnuradio import gabor
  make: gabor.pilot_multiplexer(${fmt})

documentation: |
  Lays precoded symbols out between the pilots. A grid travels as one vector for each time
  step, lowest frequency first.

file_format: 1
