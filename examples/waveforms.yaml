# retinahil run examples/waveforms.yaml
name: Every kind of waveform
description: One step for each way of describing a stimulus.

model:
  # Thresholds that were measured on A1 calibrate its predictions. These are made up.
  calibration:
    - {electrode: A1, amplitude: 44 uA, phase: 450 us, gap: 450 us}
    - {electrode: A1, amplitude: 31 uA, phase: 450 us, frequency: 45 Hz, duration: 200 ms}
    - {electrode: A1, amplitude: 24 uA, phase: 975 us, gap: equal}

steps:
  - name: Anodic first
    stimulus: {electrode: A1, amplitude: 40 uA, phase: 450 us, gap: 100 us, first: anodic, frequency: 60 Hz, pulses: 12}

  - name: Asymmetric
    stimulus: {electrode: A1, amplitude: 120 uA, phase: 200 us, second_phase: 700 us, frequency: 123.45 Hz, duration: 200 ms}

  - name: Triplets
    waive_cff: Triplets at 10 Hz, as in Fig. 7 of Horsager 2009
    stimulus:
      electrode: A1
      amplitude: 45 uA
      phase: 450 us
      burst: {pulses: 3, pause: 4 ms}
      frequency: 10 Hz
      duration: 500 ms

  - name: Ramp
    stimulus: {electrode: A1, amplitude: 0 uA, ramp_to: 80 uA, phase: 450 us, frequency: 50 Hz, duration: 1 s}

  - name: Triphasic
    stimulus:
      electrode: B1
      segments:
        - {current: 40 uA, duration: 200 us}
        - {current: -80 uA, duration: 200 us}
        - {current: 40 uA, duration: 200 us}
      frequency: 100 Hz
      pulses: 20

  - name: Two rates at once
    waive_cff: Shows that two slow rates do not disturb each other
    stimulus:
      - {electrode: A1, amplitude: 40 uA, phase: 450 us, frequency: 20 Hz, duration: 500 ms}
      - {electrode: B2, amplitude: 60 uA, phase: 250 us, frequency: 30 Hz, duration: 500 ms}

  - name: The whole array, interleaved
    stimulus: {electrode: all, order: interleaved, amplitude: 50 uA, phase: 450 us, frequency: 50 Hz, duration: 200 ms}

  - name: Strength against duration
    stimulus: {electrode: B1, amplitude: 50 uA, gap: equal}
    sweep:
      phase: [75 us, 150 us, 450 us, 975 us, 2 ms, 4 ms]
