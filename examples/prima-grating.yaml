name: PRIMA grating reversal
description: The clinical drive, on gratings that reverse twice a second.
implant: prima
waive_cff: PRIMA's glasses run at 30 Hz
steps:
  - name: grating
    light:
      pattern: grating
      angle: 90 deg        # stripes along the rows of pixels, which are 86.6 um apart
      y: 43 um
      reverse_every: 500 ms
      irradiance: 3 mW/mm2
      pulse: 9.8 ms
      frequency: 30 Hz
      duration: 2 s
    sweep:
      stripe: [260 um, 87 um]
