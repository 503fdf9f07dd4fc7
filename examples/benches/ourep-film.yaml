name: OUReP film under an LED
light:
  device: led
  emulated: true        # for the real ones, give 'port' and 'calibration', and remove 'max_irradiance' and 'faults'
  max_irradiance: 5 uW/mm2
  wavelength: 555 nm
  beam: 2 mm
  recorder: {device: raspberry-pi}
  photodiode: {channel: 4, gain: 1.5 V/uW, share: 10 %, bandwidth: 10 kHz, saturation: 5 V}
  film:
    channel: 6
    gain: 10            # of the electrometer
    faults: {potential: -30 %, offset: 40 mV, noise: 5 mV, hum: 10 mV}
implant: ourep
