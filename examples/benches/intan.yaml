# retinahil run examples/first-run.yaml --bench examples/benches/intan.yaml
name: Intan bench

stimulator:
  device: intan
  emulated: true           # remove this line to reach RHX on 127.0.0.1:5000
  sample_rate: 30 kHz      # these two as RHX was started
  current_step: 1 uA
  wiring: [A1, B2]
  channels: [A-010, A-011] # RHX's channel for each wired electrode

array:
  type: argus-i
