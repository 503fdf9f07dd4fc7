# retinahil run examples/letter.yaml --bench examples/benches/argus-ii.yaml
# With examples/benches/argus-ii-faulty.yaml the report shows the damage to the percept, and the step fails.
name: A letter on an Argus II
description: Each electrode under the letter gets a train. The report predicts what would be seen.

percept:
  model: axon-map
  eye: right
  rho: 150 um
  lambda: 400 um

tolerances: {percept: 10 %}

steps:
  - name: The letter E
    picture:
      pattern: letters
      text: E
      height: 2875 um   # five rows of electrodes
      x: 288 um         # half their spacing, which puts each stroke on a row or a column
      y: 288 um
      phase: 450 us
      frequency: 60 Hz
      duration: 500 ms
      max_amplitude: 50 uA
