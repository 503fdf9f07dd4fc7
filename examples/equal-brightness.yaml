name: Equal brightness
description: Horsager's two-interval match, each rate against the one before, on a simulated observer.
waive_cff: the paper's curve starts at 5 Hz

steps:
  - stimulus: {electrode: B1, phase: 975 us, gap: 975 us, duration: 200 ms}
    procedure:
      method: brightness-match
      standard: 200 uA
      rates: [5 Hz, 15 Hz, 45 Hz]
