name: DLPC900 with a photodiode on a scope
light:
  device: dlpc900
  emulated: true        # for the real ones, give 'calibration' and the recorder's 'address' in its place
  wavelength: 880 nm
  led: red
  mirror: 2.5 um
  blur: 3 um
  recorder: {device: rigol-ds1000z}
  photodiode:
    channel: 1
    gain: 2 V/mW        # for the power on the photodiode, at 880 nm
    share: 4 %          # a glass plate reflects this much of what the sample gets
    bandwidth: 100 kHz
    saturation: 10 V
implant: prima
