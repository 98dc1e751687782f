id: gabor_precoder
label: Gabor Precoder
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
- label: cells
  domain: stream
  dtype: complex

asserts:
- ${ hasattr(fmt, 'frame_samples') }

templates:
  imports: from gnuradio import gabor
  make: gabor.precoder(${fmt})

documentation: |
  Spreads each data symbol over its sub-frame with the unitary transform that the format
  names. It takes and gives fmt.data_symbols values a frame.

file_format: 1
