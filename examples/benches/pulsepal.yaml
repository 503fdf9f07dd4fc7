# retinahil run examples/first-run.yaml --bench examples/benches/pulsepal.yaml --port PATH
# With no Pulse Pal: retinahil emulate --device pulsepal --link PATH
name: Pulse Pal bench

stimulator:
  device: pulsepal
  port: /dev/ttyACM0   # 'retinahil devices' gives a path that survives replugging
  wiring: [A1]         # output 1, through the isolator
  isolator: 100 uA/V   # as set on YOUR isolator: nothing can check this for you
  compliance: 30 V

array:
  type: argus-i
