# retinahil run examples/first-run.yaml --bench examples/benches/stimjim.yaml --port PATH
# With no Stimjim: retinahil emulate --device stimjim --link PATH
name: Stimjim bench

stimulator:
  device: stimjim
  port: /dev/ttyACM0   # 'retinahil devices' gives a path that survives replugging
  wiring: [A1, B2]     # the electrodes on its outputs 0 and 1

array:
  type: argus-i
