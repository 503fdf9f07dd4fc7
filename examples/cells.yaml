# retinahil run examples/cells.yaml --bench examples/benches/subretinal.yaml
name: Bipolar cells alone
description: >
  A 30 µm electrode under the retina should drive the bipolar cell above it, and leave the ganglion cell beyond that silent.
  Both are model cells, driven by the waveform that the bench captures.

steps:
  - name: Inside the window
    stimulus:
      electrode: P1
      first: anodic
      phase: 1 ms
      gap: 2 ms
      frequency: 50 Hz
      duration: 200 ms
    sweep:
      amplitude: [1.7 uA, 1.9 uA]
    cells:
      - {name: bipolar cell, cell: on-bc, z: 15 um, expect: active}
      - {name: ganglion cell, cell: alpha-rgc, z: 95 um, expect: silent}

  - name: Short pulse, past the window
    stimulus: {electrode: P1, first: anodic, amplitude: 9 uA, phase: 200 us, gap: 2 ms}
    cells:
      - {name: ganglion cell, cell: alpha-rgc, z: 95 um, expect: active}
