name: Photovoltaic pixel
description: One PRIMA pixel's current against irradiance and pulse width.
implant: prima
waive_cff: a pixel in a fixture, at the clinical 30 Hz
steps:
  - test:
      kind: pixel
      irradiance: [0.5 mW/mm2, 1 mW/mm2, 2 mW/mm2, 3 mW/mm2, 4 mW/mm2]
      pulse: [1 ms, 4 ms, 10 ms]
      limits: {current_error: 10 %}
