# retinahil run examples/moving-bar.yaml --bench examples/benches/argus-ii.yaml
name: A bar that crosses an Argus II
waive_cff: the stimulator pauses between the frames of a moving picture

percept: {x: -1200 um, y: 280 um, rotation: -35 deg, rho: 150 um, lambda: 800 um, fading: {persist: 1 s}}

steps:
  - name: From left to right
    picture:
      pattern: moving-bar
      width: 3 deg
      speed: 10 deg/s
      travel: 20 deg
      frame_time: 200 ms
      phase: 450 us
      frequency: 60 Hz
      max_amplitude: 50 uA
