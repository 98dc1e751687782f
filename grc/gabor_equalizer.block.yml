id: gabor_equalizer
label: Gabor Equalizer
category: '[Gabor]'
flags: [python]

parameters:
- id: fmt
  label: Frame Format
  dtype: raw
  default: fmt
- id: zero_forcing
  label: Zero Forcing
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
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
- label: grid
  domain: stream
  dtype: complex
  vlen: ${ fmt.subcarriers }

asserts:
- ${ hasattr(fmt, 'frame_samples') }
- ${ 1 <= antennas <= 4 }

templates:
  imports: from gnuradio import gabor
  make: |-
    gabor.equalizer(
        ${fmt},
        zero_forcing=${zero_forcing},
        snr_db=${snr_db},
        antennas=${antennas},
    )
  callbacks:
  - set_snr_db(${snr_db})
  - set_zero_forcing(${zero_forcing})

documentation: |
  The one-tap MMSE equalizer, without bias. It tags each frame with snr_db and sinr_db.

  SNR: the Es/N0 in dB that the equalizer assumes. With None it reads the channel's
  noise_variance tag, and without that it assumes 20 dB.

  Antennas: the number of receive antennas, from 1 to 4. Each has an input for its grid and
  one for its channel, and the block combines them.

file_format: 1
