id: gabor_modulator
label: Gabor Modulator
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
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ hasattr(fmt, 'frame_samples') }

templates:
  imports: from gnuradio import gabor
  make: gabor.modulator(${fmt})

documentation: |
  Polyphase Gabor synthesis. Each grid becomes fmt.frame_samples samples, and each cell a
  pulse of unit energy.

file_format: 1
