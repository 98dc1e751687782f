id: gabor_channel_display
label: Gabor Channel Display
category: '[Gabor]'
flags: [python, need_qt_gui]

parameters:
- id: fmt
  label: Frame Format
  dtype: raw
  default: fmt
- id: title
  label: Title
  dtype: string
  default: Channel
- id: pdus
  label: Take PDUs
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: frames_per_picture
  label: Frames per Picture
  dtype: int
  default: '1'
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  default: ''
  hide: part
- id: antenna
  label: Antenna
  dtype: int
  default: '0'
  hide: ${ 'part' if pdus else 'all' }

inputs:
- label: channel
  domain: stream
  dtype: complex
  vlen: ${ fmt.subcarriers }
  hide: ${ pdus }
- id: channel
  domain: message
  optional: true
  hide: ${ not pdus }

asserts:
- ${ hasattr(fmt, 'frame_samples') }
- ${ frames_per_picture >= 1 }

templates:
  imports: from gnuradio import gabor
  make: |-
    gabor.channel_display(
        ${fmt},
        title=${title},
        frames_per_picture=${frames_per_picture},
        pdus=${pdus},
        antenna=${antenna},
    )
    ${gui_hint() % ('self.%s.widget' % id)}
  callbacks:
  - set_title(${title})
  - set_frames_per_picture(${frames_per_picture})
  - set_antenna(${antenna})

documentation: |
  A heat map of a channel's gain over time and frequency, in a QT GUI flowgraph. It takes
  channel grids from an estimator or the emulator, or PDUs from the Packet Receiver's
  channel port.

  Frames per Picture: one frame in this many is shown. Displays with the same number show the
  same frames.

  Antenna: the antenna whose channel is shown, counted from 0, where PDUs hold several.

file_format: 1
