format: 1
name: Format 1
stimulator: {device: virtual, wiring: [A2, B1], compliance: 10 V, current_noise: 0.05 uA, preflight: yes}
array: {type: argus-i, electrodes: [{name: B1, access_resistance: 2 kohm}]}
light: {device: virtual, columns: 16, rows: 16}
limits: {profile: default, max_summed_current: 1 mA}
