format: 1
name: Format 1
description: Current, light, a bench test and a procedure, as format 1 writes them.
serial: F-1
limits: {max_current: 300 uA}
model: {variant: published, calibration: [{electrode: A2, amplitude: 30 uA, phase: 975 us}]}
participant: {code: F1, responses: simulated, observer: {theta: 100}}
implant: ourep
rest: 500 ms
steps:
  - name: sweep
    stimulus: {electrode: A2, phase: 200 us, gap: 50 us, frequency: 100 Hz, pulses: 3}
    sweep: {amplitude: {from: 20 uA, to: 40 uA, steps: 2}}
    tolerances: {amplitude: 3 %}
  - light: {pattern: full-field, irradiance: 0.001 mW/mm2, duration: 10 ms}
  - test: {kind: impedance, electrode: A2}
  - stimulus: {electrode: B1, phase: 200 us}
    procedure: {method: staircase, start: 60 uA, step: 10 uA, blanks: 0 %, stop: {trials: 4}}
