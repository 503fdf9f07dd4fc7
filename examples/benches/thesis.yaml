# retinahil run examples/schemes.yaml --bench examples/benches/thesis.yaml
name: four disks

stimulator:
  device: virtual
  current_step: 10 nA
  current_noise: 10 nA
  voltage_noise: 0.1 mV

array:
  type: custom
  name: the thesis's square
  material: sirof
  diameter: 200 um
  electrodes:
    - {name: A1, x: -200 um, y: 200 um}
    - {name: B1, x: 200 um, y: 200 um}
    - {name: A2, x: -200 um, y: -200 um}
    - {name: B2, x: 200 um, y: -200 um}
  return: {name: wire, area: 20 mm2, material: platinum}
