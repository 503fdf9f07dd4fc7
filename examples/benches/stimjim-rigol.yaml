# retinahil run examples/first-run.yaml --bench examples/benches/stimjim-rigol.yaml --port PATH
# With neither device: retinahil emulate --device stimjim --link PATH --bench examples/benches/stimjim-rigol.yaml
name: Stimjim with a Rigol scope

stimulator:
  device: stimjim
  port: /dev/ttyACM0
  wiring: [A1, B2]

array:
  type: argus-i

scope:
  device: rigol-ds1000z
  address: 127.0.0.1:5555   # the emulator. Put your scope's host here, or /dev/usbtmc0
  electrode: A1
  current: {channel: 1, shunt: 1 kohm}                          # a 1:1 lead across a shunt in the return
  voltage: {channel: 2, attenuation: 10, includes_shunt: true}  # a 10:1 probe from the output to the same ground
