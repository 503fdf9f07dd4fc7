name: LED with a photodiode on the Pi's ADC
light:
  device: led
  emulated: true        # for the real ones, give 'port' and 'calibration' in its place
  max_irradiance: 5 uW/mm2
  wavelength: 555 nm
  beam: 2 mm
  recorder: {device: raspberry-pi}
  photodiode:
    channel: 4          # against input 5
    gain: 1.5 V/uW      # for the power on the photodiode, at 555 nm
    share: 10 %
    bandwidth: 10 kHz
    saturation: 5 V
implant: ourep
