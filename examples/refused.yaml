# retinahil run examples/refused.yaml
# Exits with 3. The first step is safe, but it does not fire either: a protocol is checked whole.
name: A protocol that Safety refuses

steps:
  - name: Safe
    stimulus: {electrode: A1, amplitude: 40 uA, phase: 450 us, frequency: 50 Hz, duration: 200 ms}

  - name: Too much charge, and slow enough to flicker
    stimulus: {electrode: A1, amplitude: 250 uA, phase: 975 us, frequency: 20 Hz, duration: 500 ms}
