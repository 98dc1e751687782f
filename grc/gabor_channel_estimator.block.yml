id: gabor_channel_estimator
label: Gabor Channel Estimator
category: '[Gabor]'
flags: [python]

parameters:
- id: fmt
  label: Frame Format
  dtype: raw
  default: fmt
- id: estimator
  label: Estimator
  dtype: raw
  default: '''srh-auto'''
  options: ['''lmmse''', '''wiener''', '''srh''', '''srh-na''', '''srh-ma''', '''srh-mna''', '''srh-auto''',
    '''embedded''']
  option_labels: [lmmse, wiener, srh, srh-na, srh-ma, srh-mna, srh-auto, embedded]
- id: snr_db
  label: SNR (dB)
  dtype: raw
  default: None
  hide: ${ 'all' if estimator in ['srh-auto', 'perfect'] else 'none' }
- id: speed_kmh
  label: Speed (km/h)
  dtype: real
  default: '200'
  hide: ${ 'none' if estimator in ['srh-ma', 'srh-mna', 'wiener', 'lmmse'] else 'all' }
- id: delay_spread_s
  label: Delay Spread (s)
  dtype: real
  default: 250e-9
  hide: ${ 'none' if estimator in ['srh-ma', 'srh-mna', 'wiener'] else 'all' }
- id: ratio
  label: Ratio alpha/beta
  dtype: raw
  default: None
  hide: ${ 'part' if estimator in ['srh-ma', 'srh-mna'] else 'all' }
- id: omega
  label: Fixed Omega
  dtype: raw
  default: None
  hide: ${ 'part' if estimator in ['srh-na', 'srh-mna'] else 'all' }
- id: lmmse_grid
  label: Grid (Q, W, Wn)
  dtype: raw
  default: None
  hide: ${ 'part' if estimator in ['lmmse'] else 'all' }
- id: after_sync
  label: After Frame Sync
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ 'none' if estimator in ['wiener', 'embedded'] else 'all' }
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

outputs:
- label: channel
  domain: stream
  dtype: complex
  vlen: ${ fmt.subcarriers }
  multiplicity: ${ antennas }

asserts:
- ${ hasattr(fmt, 'frame_samples') }
- ${ 1 <= antennas <= 4 }

templates:
  imports: from gnuradio import gabor
  make: |-
    gabor.channel_estimator(
        ${fmt},
    % if estimator != "'srh-auto'":
        estimator=${estimator},
    % endif
        snr_db=${snr_db},
        speed_kmh=${speed_kmh},
        delay_spread_s=${delay_spread_s},
        ratio=${ratio},
        omega=${omega},
        lmmse_grid=${lmmse_grid},
        after_sync=${after_sync},
        antennas=${antennas},
    )
  callbacks:
  - set_estimator(${estimator})
  - set_snr_db(${snr_db})
  - set_speed_kmh(${speed_kmh})
  - set_delay_spread_s(${delay_spread_s})
  - set_ratio(${ratio})
  - set_omega(${omega})
  - set_lmmse_grid(${lmmse_grid})
  - set_after_sync(${after_sync})

documentation: |
  Estimates the channel of each frame from its pilots, by SRH, LMMSE or Wiener
  interpolation, and tags it with the noise variance.

  Estimator: srh-auto needs no settings. The other SRH forms and lmmse are the paper's. A
  Python function (fmt, grid, noise_variance) -> channel works too.
  SNR: the Es/N0 in dB that the estimator assumes. With None, it is measured from the pilots.
  Speed, Delay Spread: the channel that srh-ma, srh-mna, wiener and lmmse expect.
  Ratio: the paper's alpha / beta, which weighs smoothness in frequency against that in time.
  It replaces Speed and Delay Spread.
  Fixed Omega: a fixed weight of the pilots against smoothness. With None, the weight is
  chosen in each frame, as in the paper.

  Antennas: the number of receive antennas, from 1 to 4. Each has an input and an output.

file_format: 1
