# retinahil run examples/first-run.yaml --bench examples/benches/pulsepal-keysight.yaml --port PATH
# With neither device: retinahil emulate --device pulsepal --link PATH --bench examples/benches/pulsepal-keysight.yaml
name: Pulse Pal with a Keysight scope

stimulator:
  device: pulsepal
  port: /dev/ttyACM0
  wiring: [A1]
  isolator: 100 uA/V   # the scope checks this figure
  compliance: 30 V

array:
  type: argus-i

scope:
  device: keysight-infiniivision
  address: 127.0.0.1:5025   # the emulator. Put your scope's host here, or /dev/usbtmc0
  current: {channel: 1, shunt: 1 kohm}
