id: gabor_error_meter
label: Gabor Error Meter
category: '[Gabor]'
flags: [python]

parameters:
- id: fmt
  label: Frame Format
  dtype: raw
  default: fmt
- id: modulation
  label: Modulation
  dtype: raw
  default: '''qpsk'''
  options: ['''bpsk''', '''qpsk''', '''16qam''', '''64qam''']
  option_labels: [bpsk, qpsk, 16qam, 64qam]
- id: window
  label: Window (frames)
  dtype: int
  default: '100'
  hide: part

inputs:
- label: received
  domain: stream
  dtype: complex
- label: sent
  domain: stream
  dtype: complex

outputs:
- label: ber
  domain: stream
  dtype: float
  optional: true
- label: evm_db
  domain: stream
  dtype: float
  optional: true

asserts:
- ${ hasattr(fmt, 'frame_samples') }
- ${ window >= 1 }

templates:
  imports: from gnuradio import gabor
  make: gabor.error_meter(${fmt}, modulation=${modulation}, window=${window})
  callbacks:
  - set_modulation(${modulation})
  - set_window(${window})

documentation: |
  Compares received data symbols with the sent ones. For each frame it gives the bit error
  rate and the error vector, in dB, over the window. Its statistics() method gives the
  totals.

file_format: 1
