id: gabor_channel_emulator
label: Gabor Channel Emulator
category: '[Gabor]'
flags: [python]

parameters:
- id: fmt
  label: Frame Format
  dtype: raw
  default: fmt
- id: channel
  label: Channel
  dtype: raw
  default: '''umi-nlos'''
  options:
  - '''awgn'''
  - '''umi-nlos'''
  - '''tdl-a'''
  - '''tdl-b'''
  - '''tdl-c'''
  - '''tdl-d'''
  - '''tdl-e'''
  - '''epa'''
  - '''eva'''
  - '''etu'''
  - '''rural-los'''
  - '''urban-approaching-los'''
  - '''crossing-nlos'''
  - '''highway-los'''
  - '''highway-nlos'''
  option_labels: [awgn, umi-nlos, tdl-a, tdl-b, tdl-c, tdl-d, tdl-e, epa, eva, etu, rural-los, urban-approaching-los,
    crossing-nlos, highway-los, highway-nlos]
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '20'
- id: speed_kmh
  label: Speed (km/h)
  dtype: real
  default: '200'
- id: drop_per_frame
  label: Drop per Frame
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
- id: bursts
  label: Input Is Bursts
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
- id: rms
  label: Burst RMS
  dtype: real
  default: '0.2'
  hide: ${ 'part' if bursts else 'all' }
- id: normalize
  label: Normalize
  dtype: raw
  default: None
  options: [None, 'True', 'False']
  option_labels: [All but own rays, 'Yes', 'No']
  hide: part
- id: delay_spread_s
  label: TDL Delay Spread (s)
  dtype: real
  default: 100e-9
  hide: part
- id: carrier_offset_hz
  label: Carrier Offset (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if carrier_offset_hz else 'part' }
- id: clock_offset_ppm
  label: Clock Offset (ppm)
  dtype: real
  default: '0'
  hide: ${ 'none' if clock_offset_ppm else 'part' }
- id: dc
  label: DC
  dtype: complex
  default: '0'
  hide: part
- id: interferers
  label: Interferers
  dtype: raw
  default: '[]'
  hide: ${ 'none' if interferers else 'part' }
- id: phase_noise_hz
  label: Phase Noise (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if phase_noise_hz else 'part' }
- id: iq_image_db
  label: I/Q Image (dB)
  dtype: raw
  default: None
  hide: ${ 'part' if iq_image_db is None else 'none' }
- id: backoff_db
  label: Amplifier Back-off (dB)
  dtype: raw
  default: None
  hide: ${ 'part' if backoff_db is None else 'none' }
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }
- id: antenna_correlation
  label: Antenna Correlation
  dtype: real
  default: '0'
  hide: ${ 'all' if antennas == 1 else 'none' }

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: out
  domain: stream
  dtype: complex
  multiplicity: ${ antennas }
- label: channel
  domain: stream
  dtype: complex
  vlen: ${ fmt.subcarriers }
  optional: true
  multiplicity: ${ antennas }

asserts:
- ${ hasattr(fmt, 'frame_samples') }
- ${ 1 <= antennas <= 4 }
- ${ speed_kmh >= 0 }
- ${ abs(clock_offset_ppm) <= 1000 }

templates:
  imports: from gnuradio import gabor
  make: |-
    gabor.channel_emulator(
        ${fmt},
        channel=${channel},
        snr_db=${snr_db},
        speed_kmh=${speed_kmh},
        drop_per_frame=${drop_per_frame},
        bursts=${bursts},
        rms=${rms},
        normalize=${normalize},
        delay_spread_s=${delay_spread_s},
        carrier_offset_hz=${carrier_offset_hz},
        clock_offset_ppm=${clock_offset_ppm},
        dc=${dc},
        interferers=${interferers},
        phase_noise_hz=${phase_noise_hz},
        iq_image_db=${iq_image_db},
        backoff_db=${backoff_db},
        seed=${seed},
        antennas=${antennas},
        antenna_correlation=${antenna_correlation},
    )
  callbacks:
  - set_snr_db(${snr_db})
  - set_interferers(${interferers})
  - set_speed_kmh(${speed_kmh})
  - set_carrier_offset_hz(${carrier_offset_hz})
  - set_channel(${channel})
  - set_drop_per_frame(${drop_per_frame})
  - set_rms(${rms})
  - set_normalize(${normalize})
  - set_delay_spread_s(${delay_spread_s})
  - set_dc(${dc})
  - set_phase_noise_hz(${phase_noise_hz})
  - set_iq_image_db(${iq_image_db})
  - set_backoff_db(${backoff_db})
  - set_antenna_correlation(${antenna_correlation})

documentation: |
  A doubly-dispersive channel with noise and a radio's offsets. It adds no latency, and
  tags stay on their samples. The second output gives the true channel of each frame.

  Channel: a model, the quoted path of a drops or profile file, or a list of rays (gain,
  delay in s, Doppler in Hz).
  SNR: Es/N0 in dB, which is the energy of one subcarrier in one time step over the noise.
  Drop per Frame: draw a new random channel, which is called a drop, for each frame or burst.
  Input Is Bursts: say Yes after a Packet Transmitter or Burst Shaper, or the SNR is
  wrong.
  Normalize: scale each drop to a mean power gain of 1 over its frame.
  Interferers: a list of gabor.Interferer('tone', level_db=20, offset_hz=1e6), or of texts
  such as 'pulses:level_db=20,duration_s=10u'. The kinds are tone, noise, pulses and recording.
  Phase Noise: the oscillator's linewidth in Hz.
  I/Q Image: the level in dB of the image that I/Q imbalance causes, such as -25, or None.
  Amplifier Back-off: how many dB above the mean power the amplifier saturates, or None.

  Antennas: the number of receive antennas, from 1 to 4. Each has an output, with its own
  channel and noise.
  Antenna Correlation: the correlation of any two antennas' channels, from 0 to 1.

file_format: 1
