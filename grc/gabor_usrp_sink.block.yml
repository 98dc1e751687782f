id: gabor_usrp_sink
label: Gabor USRP Sink
category: '[Gabor]'
flags: [python, throttle]

parameters:
- id: fmt
  label: Frame Format
  dtype: raw
  default: fmt
- id: device
  label: Device Args
  dtype: string
  default: '""'
- id: frequency
  label: Frequency (Hz)
  dtype: real
  default: frequency
- id: gain
  label: Gain (dB)
  dtype: real
  default: '0'
- id: antenna
  label: Antenna
  dtype: string
  default: '""'
  hide: ${ 'none' if antenna else 'part' }
- id: lo_offset
  label: LO Offset (Hz)
  dtype: raw
  default: None
  hide: part
- id: clock_source
  label: Clock Source
  dtype: string
  default: '""'
  hide: ${ 'none' if clock_source else 'part' }
- id: length_tag
  label: Length Tag
  dtype: string
  default: '""'
  hide: ${ 'none' if length_tag else 'part' }

inputs:
- label: in
  domain: stream
  dtype: complex

asserts:
- ${ hasattr(fmt, 'frame_samples') }

templates:
  imports: from gnuradio import gabor
  make: |-
    gabor.usrp_sink(
        ${fmt},
        ${device},
        ${frequency},
        gain=${gain},
        antenna=${antenna},
        lo_offset=${lo_offset},
        clock_source=${clock_source},
        length_tag=${length_tag},
    )
  callbacks:
  - set_frequency(${frequency})
  - set_gain(${gain})
  - set_antenna(${antenna})
  - set_lo_offset(${lo_offset})
  - set_clock_source(${clock_source})

documentation: |
  gr-uhd's sink at the format's sample rate. The flowgraph does not start unless the radio
  locks to its reference, and makes that rate and the frequency.

  Device Args: such as type=b200. They must not be empty.
  LO Offset: None is one sample rate, or what the master clock allows.
  Clock Source: internal, external or gpsdo.
  Length Tag: the same as the transmitter's.

  It explains late bursts, underruns and sequence errors, and statistics() counts them.

file_format: 1
