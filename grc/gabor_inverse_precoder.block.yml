id: gabor_inverse_precoder
label: Gabor Inverse Precoder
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
- label: symbols
  domain: stream
  dtype: complex

asserts:
- ${ hasattr(fmt, 'frame_samples') }

templates:
  imports: from gnuradio import gabor
  make: gabor.inverse_precoder(${fmt})

documentation: |
  Undoes the precoder. It takes and gives fmt.data_symbols values a frame.

file_format: 1
