id: gabor_frame_encoder
label: Gabor Frame Encoder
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
- label: symbols
  domain: stream
  dtype: complex

asserts:
- ${ hasattr(fmt, 'frame_samples') }
- ${ queue_length >= 1 }

templates:
  imports: from gnuradio import gabor
  make: gabor.frame_encoder(${fmt}, mcs=${mcs}, queue_length=${queue_length},
        repeat=${repeat}, station=${station})
  callbacks:
  - set_mcs(${mcs})
  - set_repeat(${repeat})
  - set_queue_length(${queue_length})
  - set_station(${station})

documentation: |
  Adds header and CRC to packets, and codes, interleaves, scrambles and maps them.

  PDUs hold 1 to 65,535 bytes, and long ones take several frames. Their metadata may name
  an mcs and a tx_time. When the queue is full, further PDUs are counted and dropped.

  Station: this station's number, up to 65535, in presets such as v2x that send one. None
  draws one at random.

  Copies: how often each packet is sent, for a receiver that combines copies.

file_format: 1
