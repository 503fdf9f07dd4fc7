# retinahil check --bench examples/benches/own-array.yaml --electrode C1 --amplitude 15uA --phase 100us
name: our lab

stimulator:
  device: virtual
  compliance: 9 V
  current_step: 50 nA

array:
  type: custom
  name: three sites
  material: sirof
  medium: retina
  diameter: 200 um
  electrodes:
    - {name: A1, x: -400 um, y: 0 um, access_resistance: 22 kohm, capacitance: 480 nF}
    - {name: B1, x: 0 um, y: 0 um}
    - {name: C1, x: 400 um, y: 0 um, diameter: 50 um, cpe_q: 3e-7, cpe_exponent: 0.75}

limits:
  profile: horsager-2009
  max_shannon_k: 1.5
