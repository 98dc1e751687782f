id: gabor_subframe_receiver
label: Gabor Sub-frame Receiver
category: '[Gabor]'
flags: [python]

parameters:
- id: fmt
  label: Frame Format
  dtype: raw
  default: fmt
- id: subframe
  label: Sub-frame
  dtype: int
  default: '0'
- id: estimator
  label: Estimator
  dtype: raw
  default: '''srh-auto'''
  options: ['''lmmse''', '''wiener''', '''srh''', '''srh-na''', '''srh-ma''', '''srh-mna''', '''srh-auto''']
  option_labels: [lmmse, wiener, srh, srh-na, srh-ma, srh-mna, srh-auto]
- id: speed_kmh
  label: Speed (km/h)
  dtype: real
  default: '200'
  hide: ${ 'none' if estimator in ['srh-ma', 'srh-mna', 'wiener', 'lmmse'] else 'all' }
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

outputs:
- label: symbols
  domain: stream
  dtype: complex

asserts:
- ${ fmt.subframes > 1 }
- ${ 0 <= subframe < fmt.subframes }
- ${ 1 <= antennas <= 4 }
- ${ 0 <= iterations <= 100 }

templates:
  imports: from gnuradio import gabor
  make: |-
    gabor.subframe_receiver(
        ${fmt},
        ${subframe},
        estimator=${estimator},
        iterations=${iterations},
        modulation=${modulation},
        antennas=${antennas},
        speed_kmh=${speed_kmh},
    )
  callbacks:
  - set_estimator(${estimator})
  - set_speed_kmh(${speed_kmh})
  - set_iterations(${iterations})
  - set_modulation(${modulation})

documentation: |
  Gives the symbols of one sub-frame, counted from 0, as soon as its samples have come. It
  needs frames with perfect timing and frequency, and a format with sub-frames.

file_format: 1
