id: variable_gabor_frame_format
label: Gabor Frame Format
category: '[Gabor]'
flags: [show_id, python]

parameters:
- id: preset
  label: Preset
  dtype: enum
  default: paper
  options: [paper, short, v2x, v2x-10, v2x-20, its-10, narrow, otfs, ofdm, custom, file]
  option_labels: [paper, short, v2x, v2x-10, v2x-20, its-10, narrow, otfs, ofdm, Custom, From a file]
- id: path
  label: File
  dtype: file_open
  default: ''
  hide: ${ 'none' if preset == 'file' else 'all' }
- id: subcarriers
  label: Subcarriers
  dtype: int
  default: '64'
  hide: ${ 'none' if preset == 'custom' else 'all' }
- id: fft_size
  label: FFT Size
  dtype: int
  default: '0'
  hide: ${ 'part' if preset == 'custom' else 'all' }
- id: step
  label: Step (samples)
  dtype: int
  default: '0'
  hide: ${ 'part' if preset == 'custom' else 'all' }
- id: data_steps
  label: Data Steps
  dtype: int
  default: '64'
  hide: ${ 'none' if preset == 'custom' else 'all' }
- id: pilots_per_row
  label: Pilots per Row
  dtype: int
  default: '4'
  hide: ${ 'none' if preset == 'custom' else 'all' }
- id: pulse
  label: Pulse
  dtype: raw
  default: '''gaussian'''
  options: ['''gaussian''', '''rectangular''']
  option_labels: [gaussian, rectangular]
  hide: ${ 'part' if preset == 'custom' else 'all' }
- id: precoder
  label: Precoder
  dtype: raw
  default: '''fwht-2d'''
  options: ['''none''', '''fft-1d''', '''fft-2d''', '''dsft-1d''', '''dsft-2d''', '''fwht-1d''', '''fwht-2d''',
    '''random''', '''shuffled-fft''']
  option_labels: [none, fft-1d, fft-2d, dsft-1d, dsft-2d, fwht-1d, fwht-2d, random, shuffled-fft]
  hide: ${ 'none' if preset == 'custom' else 'all' }
- id: subframes
  label: Sub-frames
  dtype: int
  default: '1'
  hide: ${ 'all' if preset != 'custom' else 'part' if subframes == 1 else 'none' }
- id: cyclic
  label: Cyclic Frame
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ 'part' if preset == 'custom' else 'all' }
- id: block_prefix
  label: Block Prefix
  dtype: int
  default: '0'
  hide: ${ 'part' if preset == 'custom' else 'all' }
- id: pilot_mask
  label: Pilot Mask
  dtype: raw
  default: None
  hide: ${ 'part' if preset == 'custom' else 'all' }
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: ${ 'part' if preset == 'custom' else 'all' }
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: real
  default: '0'
  hide: ${ 'part' if preset == 'custom' else 'all' }
- id: carrier_hz
  label: Carrier (Hz)
  dtype: real
  default: 5.9e9
  hide: ${ 'part' if preset == 'custom' else 'all' }
- id: lead_in
  label: Lead-in (samples)
  dtype: int
  default: '0'
  hide: ${ 'part' if preset == 'custom' else 'all' }
- id: tail
  label: Tail (samples)
  dtype: int
  default: '0'
  hide: ${ 'part' if preset == 'custom' else 'all' }
- id: air_format
  label: Air Format
  dtype: int
  default: '1'
  options: ['1', '2']
  hide: ${ 'part' if preset == 'custom' else 'all' }
- id: guard
  label: OTFS Guard
  dtype: raw
  default: None
  hide: ${ 'part' if preset == 'custom' else 'all' }
- id: pilot_power_db
  label: OTFS Pilot (dB)
  dtype: raw
  default: None
  hide: ${ 'part' if preset == 'custom' and guard else 'all' }
- id: header_symbols
  label: Header Symbols
  dtype: raw
  default: None
  hide: ${ 'part' if preset == 'custom' else 'all' }

value: ${ gabor.FrameFormat(subcarriers=subcarriers, fft_size=fft_size, step=step, data_steps=data_steps,
  pilots_per_row=pilots_per_row, pulse=pulse, precoder=precoder, subframes=subframes, cyclic=cyclic,
  block_prefix=block_prefix, pilot_mask=pilot_mask, seed=seed, sample_rate=sample_rate, carrier_hz=carrier_hz,
  lead_in=lead_in, tail=tail, air_format=air_format, guard=guard, pilot_power_db=pilot_power_db,
  header_symbols=header_symbols)
  if preset == 'custom' else gabor.FrameFormat.load(path) if preset ==
  'file' else gabor.FrameFormat.preset(preset) }

templates:
  imports: from gnuradio import gabor
  var_make: |
    % if preset == 'custom':
    self.${id} = ${id} = gabor.FrameFormat(
        subcarriers=${subcarriers},
        fft_size=${fft_size},
        step=${step},
        data_steps=${data_steps},
        pilots_per_row=${pilots_per_row},
        pulse=${pulse},
        precoder=${precoder},
        subframes=${subframes},
        cyclic=${cyclic},
        block_prefix=${block_prefix},
        pilot_mask=${pilot_mask},
        seed=${seed},
        sample_rate=${sample_rate},
        carrier_hz=${carrier_hz},
        lead_in=${lead_in},
        tail=${tail},
        air_format=${air_format},
        guard=${guard},
        pilot_power_db=${pilot_power_db},
        header_symbols=${header_symbols},
    )
    % elif preset == 'file':
    self.${id} = ${id} = gabor.FrameFormat.load(${path})
    % else:
    self.${id} = ${id} = gabor.FrameFormat.preset('${preset}')
    % endif

documentation: |
  The frame format that every Gabor block shares. Give it the ID fmt, which the other
  blocks expect. Its sizes are attributes: fmt.sample_rate, fmt.data_symbols,
  fmt.frame_samples, fmt.burst_samples.

  For packets, take v2x (5 MHz), its-10 (a 10 MHz channel) or narrow (2 MHz). They need less
  signal and have short bursts for short packets.

  In a custom format, a setting of 0 takes its default: the FFT size is 1.25 times the subcarriers,
  the step is 1.25 times the FFT size, and subcarriers are 78.125 kHz apart.

  Pulse: a name, or a biorthogonal pair (transmit taps, receive taps).
  Cyclic Frame: wrap the pulses' tails around, as the paper does, behind a Block Prefix.
  Pilot Mask: steps x subcarriers, true at pilots. It replaces Data Steps and Pilots per
  Row.
  OTFS Guard: (delay bins, Doppler bins) around an embedded pilot, as in the preset otfs.
  Such a format needs the estimator embedded.
  Carrier: turns speeds into Doppler shifts. It does not tune a radio.

file_format: 1
