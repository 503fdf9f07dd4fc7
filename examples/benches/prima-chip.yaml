name: PRIMA chip under a DLPC900
light:
  device: dlpc900
  emulated: true        # for the real ones, give 'calibration' and the recorder's 'address', and remove 'faults'
  wavelength: 880 nm
  led: red
  mirror: 2.5 um
  blur: 3 um
  recorder: {device: rigol-ds1000z}
  photodiode: {channel: 1, gain: 2 V/mW, share: 4 %, bandwidth: 100 kHz, saturation: 10 V}
  chip:
    channel: 2
    reads: all-pixels
    sensitivity: 200 uA/V
    faults:             # the test is told none of this
      x: 130 um
      y: -85 um
      angle: 7 deg
      blur: 8 um
      stray_light: 0.05 %
      offset: 2 mV
      pixels:
        - {x: 300 um, y: 173 um, responsivity: -100 %}
        - {x: -450 um, y: -433 um, responsivity: -40 %}
implant: prima
