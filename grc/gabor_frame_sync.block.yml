id: gabor_frame_sync
label: Gabor Frame Sync
category: '[Gabor]'
flags: [python]

parameters:
- id: fmt
  label: Frame Format
  dtype: raw
  default: fmt

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: frames
  domain: stream
  dtype: complex

asserts:
- ${ hasattr(fmt, 'frame_samples') }

templates:
  imports: from gnuradio import gabor
  make: gabor.frame_sync(${fmt})

documentation: |
  Finds bursts in a radio's stream, at any level. It gives their frames on time, on
  frequency and without DC, ready for the Gabor Demodulator, and tags them with rx_time,
  sample_index, carrier_offset_hz and level_dbfs.

file_format: 1
