name: Full-field flashes
description: Brightness by pulse width. An LED has no mirrors, so it shows a full field alone.
steps:
  - name: flashes
    light: {pattern: full-field, irradiance: 2 mW/mm2, pulse: 8 ms, frequency: 60 Hz, duration: 500 ms}
    sweep:
      brightness: [25 %, 50 %, 100 %]
