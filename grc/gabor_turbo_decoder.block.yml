id: gabor_turbo_decoder
label: Gabor Turbo Decoder
category: '[Gabor]'
flags: [python]

parameters:
- id: fmt
  label: Frame Format
  dtype: raw
  default: fmt
- id: iterations
  label: Iterations
  dtype: int
  default: '5'
- id: iteration_budget
  label: Iteration Budget
  dtype: real
  default: '1.5'
  hide: part
- id: refit
  label: Refit Channel
  dtype: raw
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
- id: snr_db
  label: SNR (dB)
  dtype: raw
  default: None
  hide: part
- id: ignore_station
  label: Ignore Station
  dtype: raw
  default: None
  hide: ${ 'part' if ignore_station is None else 'none' }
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
- id: pdus
  domain: message
  optional: true
- id: failed
  domain: message
  optional: true

asserts:
- ${ hasattr(fmt, 'frame_samples') }
- ${ 1 <= antennas <= 4 }
- ${ 0 <= iterations <= 100 }
- ${ iteration_budget >= 0 }

templates:
  imports: from gnuradio import gabor
  make: |-
    gabor.turbo_decoder(
        ${fmt},
        iterations=${iterations},
        iteration_budget=${iteration_budget},
        refit=${refit},
        snr_db=${snr_db},
        ignore_station=${ignore_station},
        antennas=${antennas},
    )
  callbacks:
  - set_iterations(${iterations})
  - set_iteration_budget(${iteration_budget})
  - set_refit(${refit})
  - set_snr_db(${snr_db})
  - set_ignore_station(${ignore_station})

documentation: |
  The packet receiver's equalizer and decoder in one turbo loop. Put it behind a Frame Sync,
  a Demodulator and any channel estimator. It gives the same PDUs as the Frame Decoder.

  Iterations: the most turbo iterations for a frame whose CRC fails.
  Iteration Budget: the most iterations that a station's frames get on average. It bounds
  the CPU load.
  Refit Channel: whether each pass estimates the channel again from the soft symbols. A
  Python function that takes soft_symbols does so in place of the built-in fit.
  SNR: the Es/N0 in dB that the equalizer assumes. With None, the noise variance is read from the channel's tags.
  Ignore Station: the number of a station whose packets are left out, such as your own. It
  needs a preset that sends station numbers, such as v2x.
  Antennas: the number of receive antennas, from 1 to 4. Each has an input for its grid and
  one for its channel, and the block combines them.

file_format: 1
