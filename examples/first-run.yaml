# retinahil run examples/first-run.yaml
name: First run on Argus I
description: >
  Bring up one 260 µm electrode: a single test pulse, then a 50 Hz train swept across
  the amplitudes at which a typical electrode reaches threshold.

steps:
  - name: Test pulse
    stimulus:
      electrode: A1
      amplitude: 50 uA
      phase: 450 us
      gap: 450 us

  - name: Train
    stimulus:
      electrode: A1
      phase: 450 us
      gap: 100 us
      frequency: 50 Hz
      duration: 500 ms
    sweep:
      amplitude: [10 uA, 20 uA, 40 uA, 60 uA, 90 uA]
    rest: 200 ms
