# retinahil run examples/sine.yaml
name: Sines
description: Sinusoidal current at three frequencies. The charge of a half cycle is the amplitude over π times the frequency.

steps:
  - name: 25 Hz
    waive_cff: Sines near 25 Hz are studied because they favour bipolar cells
    stimulus: {electrode: B1, shape: sine, amplitude: 10 uA, frequency: 25 Hz, duration: 400 ms}

  - name: Faster
    stimulus: {electrode: B1, shape: sine, amplitude: 30 uA, duration: 100 ms}
    sweep:
      frequency: [100 Hz, 1 kHz]
