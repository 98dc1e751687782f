id: gabor_frame_sync
label: Gabor Frame Sync
category: '[Gabor]'
flags: [python]

parameters:
- id: fmt
  label: Frame Format
  dtype: raw
  default: fmt
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }

inputs:
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${ antennas }

outputs:
- label: frames
  domain: stream
  dtype: complex
  multiplicity: ${ antennas }

asserts:
- ${ hasattr(fmt, 'frame_samples') }
- ${ 1 <= antennas <= 4 }

templates:
  imports: from gnuradio import gabor
  make: gabor.frame_sync(${fmt}, antennas=${antennas})

documentation: |
  Finds bursts in a radio's stream, at any level. It gives their frames on time, on
  frequency and without DC, ready for the Gabor Demodulator, and tags them with rx_time,
  sample_index, carrier_offset_hz and level_dbfs.

  Antennas: the number of receive antennas, from 1 to 4. Each has an input and an output.

file_format: 1
