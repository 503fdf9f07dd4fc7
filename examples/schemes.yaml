# retinahil run examples/schemes.yaml --bench examples/benches/thesis.yaml
name: The thesis's two-electrode schemes
description: >
  Schemes 3 to 18 of the thesis's Table 6, each with the ganglion cells and the passing axons that it recruits in a model.
  The axons run along x. The thesis's pulse is one phase of 0.4 ms; here a long, weak second phase balances it.

steps:
  - name: Schemes 3 and 4, parallel, alike
    stimulus: {electrode: [A1, B1], amplitude: 4 uA, phase: 400 us, gap: 400 us, second_phase: 2 ms}
    sweep: {first: [cathodic, anodic]}
    population: {cells: 250, axons: 250}

  - name: Schemes 5 and 6, parallel, bipolar
    stimulus: {electrode: A1, return: B1, amplitude: 4 uA, phase: 400 us, gap: 400 us, second_phase: 2 ms}
    sweep: {first: [cathodic, anodic]}
    population: {cells: 250, axons: 250}

  - name: Schemes 7 and 8, perpendicular, alike
    stimulus: {electrode: [A1, A2], amplitude: 4 uA, phase: 400 us, gap: 400 us, second_phase: 2 ms}
    sweep: {first: [cathodic, anodic]}
    population: {cells: 250, axons: 250}

  - name: Schemes 9 and 10, perpendicular, bipolar
    stimulus: {electrode: A1, return: A2, amplitude: 4 uA, phase: 400 us, gap: 400 us, second_phase: 2 ms}
    sweep: {first: [cathodic, anodic]}
    population: {cells: 250, axons: 250}

  - name: Schemes 11 and 12, back slash, alike
    stimulus: {electrode: [A1, B2], amplitude: 4 uA, phase: 400 us, gap: 400 us, second_phase: 2 ms}
    sweep: {first: [cathodic, anodic]}
    population: {cells: 250, axons: 250}

  - name: Schemes 13 and 14, back slash, bipolar
    stimulus: {electrode: A1, return: B2, amplitude: 4 uA, phase: 400 us, gap: 400 us, second_phase: 2 ms}
    sweep: {first: [cathodic, anodic]}
    population: {cells: 250, axons: 250}

  - name: Schemes 15 and 16, forward slash, alike
    stimulus: {electrode: [B1, A2], amplitude: 4 uA, phase: 400 us, gap: 400 us, second_phase: 2 ms}
    sweep: {first: [cathodic, anodic]}
    population: {cells: 250, axons: 250}

  - name: Schemes 17 and 18, forward slash, bipolar
    stimulus: {electrode: B1, return: A2, amplitude: 4 uA, phase: 400 us, gap: 400 us, second_phase: 2 ms}
    sweep: {first: [cathodic, anodic]}
    population: {cells: 250, axons: 250}
