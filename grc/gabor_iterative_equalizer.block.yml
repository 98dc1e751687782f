id: gabor_iterative_equalizer
label: Gabor Iterative Equalizer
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
- id: iterations
  label: Iterations
  dtype: int
  default: '5'
- id: refit
  label: Refit Channel
  dtype: raw
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: snr_db
  label: SNR (dB)
  dtype: raw
  default: None
  hide: part
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }

inputs:
- label: grid
  domain: stream
  dtype: complex
  vlen: ${ fmt.subcarriers }
  multiplicity: ${ antennas }
- label: channel
  domain: stream
  dtype: complex
  vlen: ${ fmt.subcarriers }
  multiplicity: ${ antennas }

outputs:
- label: symbols
  domain: stream
  dtype: complex
- label: channel
  domain: stream
  dtype: complex
  vlen: ${ fmt.subcarriers }
  optional: true
  multiplicity: ${ antennas }

asserts:
- ${ hasattr(fmt, 'frame_samples') }
- ${ 1 <= antennas <= 4 }
- ${ 0 <= iterations <= 100 }

templates:
  imports: from gnuradio import gabor
  make: |-
    gabor.iterative_equalizer(
        ${fmt},
        modulation=${modulation},
        iterations=${iterations},
        refit=${refit},
        snr_db=${snr_db},
        antennas=${antennas},
    )
  callbacks:
  - set_iterations(${iterations})
  - set_snr_db(${snr_db})
  - set_modulation(${modulation})
  - set_refit(${refit})

documentation: |
  Equalizer, pilot demultiplexer and inverse precoder in one. Each iteration cancels the
  interference between symbols and refits the channel from them. All data symbols must
  have the stated modulation.

  Turn Refit Channel off when the channel input is the true one. It may also be a Python
  function that takes soft_symbols, which then estimates the channel in each iteration.

  Antennas: the number of receive antennas, from 1 to 4. Each has an input for its grid and
  one for its channel, and the block combines them.

file_format: 1
