name: Light threshold
description: The least irradiance of a spot on a PRIMA chip that a simulated observer sees, by QUEST+.
implant: prima

participant:
  observer: {threshold: 0.6 mW/mm2}

steps:
  - light: {pattern: spot, diameter: 500 um, pulse: 4 ms, frequency: 50 Hz, duration: 200 ms}
    procedure: {method: quest-plus, from: 0.05 mW/mm2, to: 8 mW/mm2, stop: {trials: 40}}
