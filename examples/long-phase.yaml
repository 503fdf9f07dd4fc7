# retinahil run examples/long-phase.yaml --bench examples/benches/raspberry-pi.yaml
name: Long phases
description: Phases of 4 ms, which are long enough for Linux to time.

steps:
  - name: Train
    stimulus: {electrode: B1, phase: 4 ms, gap: 2 ms, frequency: 50 Hz, duration: 500 ms}
    sweep:
      amplitude: [15 uA, 30 uA, 45 uA]
