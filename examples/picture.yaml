name: A picture in grey
description: Each mirror's brightness is its pulse width, in 14 steps of 0.5 ms.
steps:
  - name: doorway
    light:
      pattern: image
      file: images/doorway.png   # beside this file
      width: 2.2 mm
      irradiance: 3 mW/mm2
      pulse: 7 ms
      frequency: 60 Hz
      duration: 100 ms
implant: prima
