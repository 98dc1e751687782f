id: gabor_packet_receiver
label: Gabor Packet Receiver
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
- id: iterations
  label: Iterations
  dtype: int
  default: '5'
- id: iteration_budget
  label: Iteration Budget
  dtype: real
  default: '1.5'
  hide: part
- id: monitor_interval
  label: Monitor Interval
  dtype: int
  default: '1'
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
- id: combine
  label: Combine Copies
  dtype: bool
  default: 'False'
  hide: ${ 'none' if combine else 'part' }
- id: threads
  label: Threads
  dtype: int
  default: '1'
  hide: ${ 'part' if threads == 1 else 'none' }
- id: live
  label: Live Radio
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if live else 'part' }

inputs:
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${ antennas }

outputs:
- id: pdus
  domain: message
  optional: true
- id: failed
  domain: message
  optional: true
- id: channel
  domain: message
  optional: true
- id: symbols
  domain: message
  optional: true

asserts:
- ${ hasattr(fmt, 'frame_samples') }
- ${ 1 <= antennas <= 4 }
- ${ 1 <= threads <= 32 }
- ${ 0 <= iterations <= 100 }
- ${ iteration_budget >= 0 }
- ${ monitor_interval >= 1 }

templates:
  imports: from gnuradio import gabor
  make: |-
    gabor.packet_receiver(
        ${fmt},
    % if estimator != "'srh-auto'":
        estimator=${estimator},
    % endif
        iterations=${iterations},
        iteration_budget=${iteration_budget},
        monitor_interval=${monitor_interval},
        ignore_station=${ignore_station},
        antennas=${antennas},
        threads=${threads},
        combine=${combine},
        live=${live},
    )
  callbacks:
  - set_estimator(${estimator})
  - set_iterations(${iterations})
  - set_iteration_budget(${iteration_budget})
  - set_monitor_interval(${monitor_interval})
  - set_ignore_station(${ignore_station})
  - set_threads(${threads})
  - set_combine(${combine})
  - set_live(${live})

documentation: |
  The whole receiver, from a radio's samples to PDUs. It needs only the frame format. A
  PDU's metadata holds snr_db, level_dbfs, carrier_offset_hz, rx_time, sequence and mcs,
  among others.

  Iterations: the most turbo iterations for a frame whose CRC fails.
  Iteration Budget: the most iterations that a station's frames get on average. It bounds
  the CPU load.
  Monitor Interval: the channel and symbols ports show one frame in this many.

  Ignore Station: the number of a station whose packets are left out, such as your own. It
  needs a preset that sends station numbers, such as v2x.

  Antennas: the number of receive antennas, from 1 to 4, each with its own input. The block
  combines them by IRC, which nulls an interferer from one direction.

  Threads: how many threads decode frames. The output is the same for any number.
  Live Radio: choose Yes behind a radio. A receiver that falls behind then skips iterations,
  so that the radio does not overflow.

  Combine Copies: add up the LLRs of a packet's copies, and deliver it once.

file_format: 1
