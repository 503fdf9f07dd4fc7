# retinahil run examples/stimulator-acceptance.yaml --bench examples/benches/dummy-load.yaml
name: Stimulator acceptance
description: Every channel into a dummy load. The limits are examples; take your own from your design.
steps:
  - test:
      kind: linearity
      amplitude: 500 uA
      levels: 8
      limits: {gain_error: 2 %, offset: 0.3 uA, inl: 3 LSB, dnl: 1 LSB}
  - test:
      kind: timing
      amplitude: 200 uA
      limits: {width_error: 3 us, gap_error: 3 us, rate_error: 0.5 %, rise_time: 10 us}
  - test:
      kind: mismatch
      amplitude: 200 uA
      limits: {amplitude_mismatch: 1 %, charge_imbalance: 1 %, net_dc: 50 nA}
  - test:
      kind: leakage
      limits: {leakage: 50 nA}
  - test:
      kind: compliance
      limits: {compliance: 10.5 V}
  - test:
      kind: output-impedance
      limits: {output_impedance: 5 Mohm}
  - test:
      kind: crosstalk
      amplitude: 500 uA
      limits: {crosstalk: 0.5 %}
  - test:
      kind: soak
      amplitude: 200 uA
      duration: 10 s       # a real soak runs for hours
      limits: {drift: 0.5 %, drift_rate: 1 %/min}
