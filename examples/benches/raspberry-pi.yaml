# retinahil run examples/long-phase.yaml --bench examples/benches/raspberry-pi.yaml
name: Raspberry Pi bench

stimulator:
  device: raspberry-pi
  emulated: true     # take this line out on a real Pi
  wiring: [B1]
  source: 200 uA/V   # ±250 µA from a 2.5 V DAC
  compliance: 10 V
  sense: 125 uA/V
  divider: 5

array:
  type: argus-i
  medium: retina
