# retinahil run examples/soak.yaml
# Ten minutes of bench time. On the virtual bench that passes in a few seconds.
name: Ten-minute soak
description: One electrode at a steady 50 Hz, in ten trains of a minute, so that any drift shows from step to step.

steps:
  - name: One minute
    stimulus: {electrode: A1, amplitude: 60 uA, phase: 450 us, gap: 100 us, frequency: 50 Hz, duration: 1 min}
    repeat: 10
    rest: 20 ms
