# retinahil run examples/first-run.yaml --bench examples/benches/virtual-scope.yaml
name: Virtual stimulator and scope

stimulator:
  device: virtual

array:
  type: argus-i

# Beside the virtual stimulator the scope is emulated too, and has no address.
scope:
  device: rigol-ds1000z
  electrode: A1
  current: {channel: 1, shunt: 1 kohm}
  voltage: {channel: 2, attenuation: 10, includes_shunt: true}
