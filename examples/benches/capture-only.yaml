# retinahil run PROTOCOL.yaml --bench examples/benches/capture-only.yaml
# You start each train yourself, when asked. RetinaHil sends your stimulator nothing, and cannot stop it.
name: Listening to our own chip

stimulator:
  device: capture-only
  identity: Our chip
  compliance: 10 V
  wait: 60 s

array:
  type: argus-i

scope:
  device: keysight-infiniivision
  address: 127.0.0.1:5025   # put your scope's host here, or /dev/usbtmc0
  electrode: A1
  current: {channel: 1, shunt: 1 kohm}
