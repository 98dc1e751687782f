id: gabor_packet_transmitter
label: Gabor Packet Transmitter
category: '[Gabor]'
flags: [python]

parameters:
- id: fmt
  label: Frame Format
  dtype: raw
  default: fmt
- id: mcs
  label: MCS
  dtype: raw
  default: '''qpsk-1/2'''
  options: ['''bpsk-1/3''', '''bpsk-1/2''', '''bpsk-2/3''', '''bpsk-3/4''', '''bpsk-uncoded''', '''qpsk-1/3''',
    '''qpsk-1/2''', '''qpsk-2/3''', '''qpsk-3/4''', '''qpsk-uncoded''', '''16qam-1/3''', '''16qam-1/2''',
    '''16qam-2/3''', '''16qam-3/4''', '''16qam-uncoded''', '''64qam-1/3''', '''64qam-1/2''', '''64qam-2/3''',
    '''64qam-3/4''', '''64qam-uncoded''']
  option_labels: [bpsk-1/3, bpsk-1/2, bpsk-2/3, bpsk-3/4, bpsk-uncoded, qpsk-1/3, qpsk-1/2, qpsk-2/3,
    qpsk-3/4, qpsk-uncoded, 16qam-1/3, 16qam-1/2, 16qam-2/3, 16qam-3/4, 16qam-uncoded, 64qam-1/3,
    64qam-1/2, 64qam-2/3, 64qam-3/4, 64qam-uncoded]
- id: repeat
  label: Copies
  dtype: int
  default: '1'
  hide: ${ 'part' if repeat == 1 else 'none' }
- id: queue_length
  label: Queue (packets)
  dtype: int
  default: '256'
  hide: part
- id: rms
  label: RMS
  dtype: real
  default: '0.2'
  hide: part
- id: length_tag
  label: Length Tag
  dtype: string
  default: ''''''
  hide: ${ 'none' if length_tag else 'part' }
- id: continuous
  label: Continuous
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ 'none' if continuous else 'part' }
- id: station
  label: Station
  dtype: raw
  default: None
  hide: ${ 'part' if station is None else 'none' }

inputs:
- id: pdus
  domain: message
  optional: true

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ hasattr(fmt, 'frame_samples') }
- ${ queue_length >= 1 }
- ${ 0 < rms <= 0.5 }

templates:
  imports: from gnuradio import gabor
  make: |-
    gabor.packet_transmitter(
        ${fmt},
        mcs=${mcs},
        queue_length=${queue_length},
        repeat=${repeat},
        rms=${rms},
        length_tag=${length_tag},
        continuous=${continuous},
        station=${station},
    )
  callbacks:
  - set_mcs(${mcs})
  - set_repeat(${repeat})
  - set_queue_length(${queue_length})
  - set_rms(${rms})
  - set_station(${station})

documentation: |
  The whole transmitter, from PDUs to bursts at fmt.sample_rate.

  PDUs hold 1 to 65,535 bytes, and long ones take several frames. Their metadata may name
  an mcs and a tx_time. When the queue is full, further PDUs are counted and dropped.

  RMS: the bursts' amplitude, where 1 is full scale. I and Q are clipped there.
  Length Tag: the USRP sink's TSB tag name. If empty, bursts get tx_sob and tx_eob.
  Continuous: send silence between bursts, for a sink that ignores burst tags, such as
  gr-soapy's.

  Station: this station's number, up to 65535, in presets such as v2x that send one. None
  draws one at random.

  Copies: how often each packet is sent, for a receiver that combines copies.

file_format: 1
