id: gabor_burst_shaper
label: Gabor Burst Shaper
category: '[Gabor]'
flags: [python]

parameters:
- id: fmt
  label: Frame Format
  dtype: raw
  default: fmt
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

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ hasattr(fmt, 'frame_samples') }
- ${ 0 < rms <= 0.5 }

templates:
  imports: from gnuradio import gabor
  make: |-
    gabor.burst_shaper(
        ${fmt},
        rms=${rms},
        length_tag=${length_tag},
        continuous=${continuous},
    )
  callbacks:
  - set_rms(${rms})

documentation: |
  Puts lead-in, preamble and tail around each frame, and tags the burst for a USRP.

  RMS: the bursts' amplitude, where 1 is full scale. I and Q are clipped there.
  Length Tag: the USRP sink's TSB tag name. If empty, bursts get tx_sob and tx_eob.
  Continuous: send silence between bursts, for a sink that ignores burst tags, such as
  gr-soapy's.

file_format: 1
