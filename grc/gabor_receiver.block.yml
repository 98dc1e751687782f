id: gabor_receiver
label: Gabor Receiver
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
  options: ['''perfect''', '''lmmse''', '''wiener''', '''srh''', '''srh-na''', '''srh-ma''', '''srh-mna''',
    '''srh-auto''',
    '''embedded''']
  option_labels: [perfect, lmmse, wiener, srh, srh-na, srh-ma, srh-mna, srh-auto, embedded]
- id: iterations
  label: Iterations
  dtype: int
  default: '0'
- id: modulation
  label: Modulation
  dtype: raw
  default: '''qpsk'''
  options: ['''bpsk''', '''qpsk''', '''16qam''', '''64qam''']
  option_labels: [bpsk, qpsk, 16qam, 64qam]
  hide: ${ 'none' if iterations else 'all' }
- id: channel_output
  label: Channel Output
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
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
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${ antennas }
- label: channel
  domain: stream
  dtype: complex
  vlen: ${ fmt.subcarriers }
  hide: ${ estimator != 'perfect' }
  multiplicity: ${ antennas }

outputs:
- label: symbols
  domain: stream
  dtype: complex
- label: channel
  domain: stream
  dtype: complex
  vlen: ${ fmt.subcarriers }
  hide: ${ not channel_output }
  multiplicity: ${ antennas }

asserts:
- ${ hasattr(fmt, 'frame_samples') }
- ${ 1 <= antennas <= 4 }
- ${ 0 <= iterations <= 100 }

templates:
  imports: from gnuradio import gabor
  make: |-
    gabor.receiver(
        ${fmt},
    % if estimator != "'srh-auto'":
        estimator=${estimator},
    % endif
        iterations=${iterations},
        modulation=${modulation},
        channel_output=${channel_output},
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
  - set_iterations(${iterations})
  - set_modulation(${modulation})
  - set_delay_spread_s(${delay_spread_s})
  - set_ratio(${ratio})
  - set_omega(${omega})
  - set_lmmse_grid(${lmmse_grid})
  - set_after_sync(${after_sync})

documentation: |
  The paper's receiver: demodulator, estimator, equalizer, demultiplexer and inverse
  precoder. It needs frames with perfect timing and frequency; for a radio use the Gabor
  Packet Receiver. The perfect estimator takes the emulator's true channel.

  Estimator: srh-auto needs no settings. The other SRH forms and lmmse are the paper's. A
  Python function (fmt, grid, noise_variance) -> channel works too.
  SNR: the Es/N0 in dB that the estimator assumes. With None, it is measured from the pilots.
  Speed, Delay Spread: the channel that srh-ma, srh-mna, wiener and lmmse expect.
  Ratio: the paper's alpha / beta, which weighs smoothness in frequency against that in time.
  It replaces Speed and Delay Spread.
  Fixed Omega: a fixed weight of the pilots against smoothness. With None, the weight is
  chosen in each frame, as in the paper.

  Antennas: the number of receive antennas, from 1 to 4. Each has an input, and the block
  combines them.

file_format: 1
