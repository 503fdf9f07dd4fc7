format: 1
participant: F1
array: Argus I
simulated: true
cff: 41.5 Hz
cff_source: "flicker fusion of F1, simulated"
thresholds:
  - {phase: 975 us, electrode: B1, amplitude: 25 uA}
