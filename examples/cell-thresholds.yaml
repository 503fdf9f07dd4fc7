# retinahil run examples/cell-thresholds.yaml --bench examples/benches/subretinal.yaml
name: A ganglion cell's strength-duration curve
description: >
  Four interleaved staircases take "yes" from a spike within 10 ms of the pulse. On a simulated bench the model cell answers,
  with noise. On a real one the bench's detector does, and the model gives the prediction.

steps:
  - name: Strength-duration
    stimulus: {electrode: P1, gap: 100 us}
    sweep:
      phase: [100 us, 200 us, 400 us, 800 us]
    cells:
      - {cell: alpha-rgc, z: 40 um}
    procedure:
      method: staircase
      step: [0.2 log, 0.1 log, 0.04 log]
      stop: {trials: 80}
      rest: 250 ms
      spike: {to: 10 ms, noise: 10 %, spontaneous: 5 Hz}
