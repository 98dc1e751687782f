id: gabor_usrp_source
label: Gabor USRP Source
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
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }

outputs:
- label: out
  domain: stream
  dtype: complex
  multiplicity: ${ antennas }

asserts:
- ${ hasattr(fmt, 'frame_samples') }
- ${ 1 <= antennas <= 4 }

templates:
  imports: from gnuradio import gabor
  make: |-
    gabor.usrp_source(
        ${fmt},
        ${device},
        ${frequency},
        gain=${gain},
        antenna=${antenna},
        lo_offset=${lo_offset},
        clock_source=${clock_source},
        antennas=${antennas},
    )
  callbacks:
  - set_frequency(${frequency})
  - set_gain(${gain})
  - set_antenna(${antenna})
  - set_lo_offset(${lo_offset})
  - set_clock_source(${clock_source})

documentation: |
  gr-uhd's source at the format's sample rate. The flowgraph does not start unless the radio
  locks to its reference, and makes that rate and the frequency.

  Device Args: such as type=b200. They must not be empty.
  LO Offset: None is one sample rate, or what the master clock allows.
  Clock Source: internal, external or gpsdo.

  Antennas: 1 to 4; so many receive channels of one radio, all set alike.

file_format: 1
