# retinahil export examples/first-run.yaml --bench examples/benches/mcs-stg.yaml
# Import each file into MC_Stimulus II. To measure it, 'run' the same protocol on this bench, and start each file when asked.
name: STG bench

stimulator:
  device: mcs-stg
  channels: 2          # as MC_Stimulus II was installed
  range: 1.6 mA
  compliance: 100 V    # put in the figure from YOUR STG's data sheet
  wiring: [A1, B2]     # the electrodes on its channels 1 and 2

array:
  type: argus-i

scope:                 # only 'run' needs this
  device: rigol-dho
  address: 127.0.0.1:5555   # put your scope's host here
  electrode: A1
  current: {channel: 1, shunt: 1 kohm}
