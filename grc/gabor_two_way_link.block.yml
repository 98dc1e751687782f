id: gabor_two_way_link
label: Gabor Two-Way Link
category: '[Gabor]'
flags: [python]

parameters:
- id: fmt
  label: Frame Format
  dtype: raw
  default: fmt
- id: station
  label: Station
  dtype: int
  default: '1'
- id: to
  label: To Station
  dtype: int
  default: '0'
- id: deadline_s
  label: Deadline (s)
  dtype: real
  default: '0'
  hide: ${ 'none' if deadline_s else 'part' }
- id: turnaround_s
  label: Turnaround (s)
  dtype: real
  default: '0.002'
- id: rms
  label: RMS Amplitude
  dtype: real
  default: '0.2'
  hide: part
- id: length_tag
  label: Length Tag
  dtype: string
  default: '""'
  hide: ${ 'none' if length_tag else 'part' }

inputs:
- label: rx
  domain: stream
  dtype: complex
- id: pdus
  domain: message
  optional: true

outputs:
- label: tx
  domain: stream
  dtype: complex
- id: pdus
  domain: message
  optional: true

asserts:
- ${ hasattr(fmt, 'frame_samples') }
- ${ 1 <= station <= 254 }

templates:
  imports: from gnuradio import gabor
  make: |-
    gabor.two_way_link(
        ${fmt},
        ${station},
        to=${to},
        deadline_s=${deadline_s},
        turnaround_s=${turnaround_s},
        rms=${rms},
        length_tag=${length_tag},
    )
  callbacks:
  - set_to(${to})
  - set_deadline_s(${deadline_s})
  - set_turnaround_s(${turnaround_s})
  - set_rms(${rms})

documentation: |
  One station of a two-way link. Put it between the Gabor USRP Source and Sink of one radio.
  Up to eight stations share the frequency in time slots.

  Station: this station's number, from 1 to 254. Each station needs its own.
  To Station: who gets a PDU that has no "to" in its metadata. 0 broadcasts it.
  Deadline: with 0, packets for one station are acknowledged and arrive in order and once.
  Otherwise they are sent in blind copies for so long.
  Turnaround: how long the host and the radio need from a received sample to a sent one.
  Raise it if the sink reports late bursts.
  Length Tag: the name of the tag that gives each burst's length. It must be the same as in
  the USRP Sink.

  Anyone in range can read the packets and inject their own.

file_format: 1
