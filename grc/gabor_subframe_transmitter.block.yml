id: gabor_subframe_transmitter
label: Gabor Sub-frame Transmitter
category: '[Gabor]'
flags: [python]

parameters:
- id: fmt
  label: Frame Format
  dtype: raw
  default: fmt

inputs:
- label: user
  domain: stream
  dtype: complex
  multiplicity: ${ fmt.subframes }

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ hasattr(fmt, 'frame_samples') }

templates:
  imports: from gnuradio import gabor
  make: gabor.subframe_transmitter(${fmt})

documentation: |
  The paper's transmitter, with an input for each of the format's sub-frames. Each takes
  fmt.data_symbols / fmt.subframes symbols a frame, in any modulation.

file_format: 1
