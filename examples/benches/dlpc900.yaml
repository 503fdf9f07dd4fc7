name: DLPC900 on a PRIMA chip
light:
  device: dlpc900
  emulated: true        # remove this for the real projector
  wavelength: 880 nm
  led: red              # the output that the lamp is wired to
  mirror: 2.5 um        # one mirror's pitch on the sample
  blur: 3 um
  # A real projector is refused until it has your power meter's table:
  # calibration: {file: power-meter.csv, diameter: 1 mm}
implant: prima
