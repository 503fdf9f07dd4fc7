# retinahil run examples/first-run.yaml --bench examples/benches/retinahil.yaml --port PATH
# With no board: retinahil emulate --device retinahil --link PATH
name: RetinaHil board

stimulator:
  device: retinahil
  port: /dev/ttyUSB0   # 'retinahil devices' gives a path that survives replugging

array:
  type: argus-i
