id: gabor_demodulator
label: Gabor Demodulator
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
- label: grid
  domain: stream
  dtype: complex
  vlen: ${ fmt.subcarriers }

asserts:
- ${ hasattr(fmt, 'frame_samples') }

templates:
  imports: from gnuradio import gabor
  make: gabor.demodulator(${fmt})

documentation: |
  Polyphase Gabor analysis. Every fmt.frame_samples samples become a grid. Frames must be
  on time: put a Gabor Frame Sync before it for a radio.

file_format: 1
