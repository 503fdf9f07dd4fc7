name: Gated LED
light:
  device: led
  emulated: true        # for the real one, give 'port' and 'calibration' in its place
  wavelength: 880 nm
  beam: 2 mm            # its diameter on the sample
  dac_channel: 1
