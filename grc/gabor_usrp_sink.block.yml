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
- id: sample_rate
  label: Radio's Rate (S/s)
  dtype: raw
  default: None
  hide: part
- id: bandwidth
  label: Analog Bandwidth (Hz)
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
        sample_rate=${sample_rate},
        bandwidth=${bandwidth},
        clock_source=${clock_source},
        length_tag=${length_tag},
    )
  callbacks:
  - set_frequency(${frequency})
  - set_gain(${gain})
  - set_antenna(${antenna})
  - set_lo_offset(${lo_offset})
  - set_bandwidth(${bandwidth})
  - set_clock_source(${clock_source})

documentation: |
  gr-uhd's sink for a frame format. It chooses the radio's master clock, sample rate, analog
  bandwidth and LO offset together, and resamples if it must. The flowgraph does not start
  if the radio cannot carry the format at this frequency.

  Device Args: which radio to open, such as type=b200, or virtual for one without hardware.
  LO Offset: the LO's distance from the carrier. None is one sample rate, or what the radio allows.
  Radio's Rate: None lets the block choose the rate at which the radio runs.
  Analog Bandwidth: None lets the block choose a filter that passes the signal.
  Clock Source: the reference, which is internal, external or gpsdo.
  Length Tag: the name of the tag that gives each burst's length. It must be the same as in
  the Packet Transmitter, and both may be empty.

  It explains late bursts, underruns and sequence errors, and statistics() counts them.

file_format: 1
