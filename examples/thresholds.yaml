name: Thresholds
description: All 16 thresholds of an Argus I, then a strength-duration curve, on a simulated observer.

participant:
  code: SIM1
  # What the simulated observer is really like. The procedures are not told.
  observer:
    theta: {A1: 60, A2: 310, A3: 120, A4: 25, B1: 480, B2: 90, B3: 200, B4: 45,
            C1: 150, C2: 700, C3: 35, C4: 260, D1: 110, D2: 70, D3: 390, D4: 180}

steps:
  - name: Array
    stimulus: {phase: 975 us, gap: 975 us}
    procedure:
      electrodes: all          # interleaved; the default method takes 60 trials for each

  - name: Strength-duration
    stimulus: {electrode: B1, gap: equal}
    sweep:
      phase: [75 us, 150 us, 300 us, 600 us, 1200 us, 2400 us]
    procedure:
      stop: {interval: 25 %, max_trials: 120}
