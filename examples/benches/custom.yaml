# A stimulator that is known only by this description. The commands here are a Stimjim's, so that it can be tried:
#   retinahil emulate --device stimjim --link PATH --bench examples/benches/custom.yaml
#   retinahil run examples/first-run.yaml --bench examples/benches/custom.yaml --port PATH
# For a real Stimjim use 'device: stimjim', whose driver guards against more of its traps.
name: A described stimulator

stimulator:
  device: custom
  identity: Stimjim, by its text commands
  port: /dev/ttyACM0
  wiring: [A1]
  serial: {baud: 115200, line_end: lf}
  capabilities:
    current_step: 1 uA
    max_current: 3.3 mA
    compliance: 13.7 V
    tick: 1 us
    min_phase: 20 us
    min_gap: 20 us
    min_pause: 200 us
    max_duration: 30 s
    stops_between_pulses: true
  commands:
    connect:
      - {send: S99, expect: "Parameters for PulseTrain[99]"}
      - {send: "S99,3,3,1000,500"}
      - {send: T99, expect: "Started T train *"}
    set:
      - send: "S42,1,3,{period:us},{duration:us};{current:uA},0,{phase:us};0,0,{gap:us};{second_current:uA},0,{second_phase:us}"
        expect: "2 * {second_phase:us} usec * {second_current:uA}uA *"
    start: {send: T42, expect: "Started T train with parameters of PulseTrain 42"}
    done: "Train complete. Delivered {pulses} pulses."
    stop:
      - {send: T-1, expect: Forcing T train to stop}
      - {send: "M0,3", expect: Set channel 0 to mode 3}
    errors: ["Invalid *", "Booting *"]

array:
  type: argus-i

# Without a scope nothing is measured.
scope:
  device: rigol-ds1000z
  address: 127.0.0.1:5555   # the emulator. Put your scope's host here, or /dev/usbtmc0
  current: {channel: 1, shunt: 1 kohm}
