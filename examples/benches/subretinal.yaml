# retinahil run examples/cells.yaml --bench examples/benches/subretinal.yaml
name: subretinal pixel

stimulator:
  device: virtual
  current_step: 10 nA
  current_noise: 5 nA

array:
  type: custom
  name: one small site
  material: sirof
  diameter: 30 um
  electrodes:
    - {name: P1, x: 0 um, y: 0 um}
