name: Flicker fusion
description: The rate at which a simulated observer stops seeing flicker, for use as their own CFF limit.
waive_cff: measuring where flicker ends

participant:
  code: SIM1
  observer: {cff: 34 Hz, slope: 6}

steps:
  - stimulus: {electrode: B1, amplitude: 60 uA, phase: 450 us, duration: 500 ms}
    procedure: {vary: rate, from: 10 Hz, to: 100 Hz}
