name: defective chip
description: The dummy load again, behind a stimulator with a defect planted in each channel.
serial: DEMO-0001
stimulator:
  device: virtual
  faults:
    - {kind: bit-error, electrode: CH1, bit: 10, size: 0.6 uA}
    - {kind: dc-leak, electrode: CH2, size: 400 nA}
    - {kind: low-compliance, electrode: CH3, size: 9 V}
    - {kind: crosstalk, electrode: CH4, from: CH3, size: 3 %}
array: {type: dummy, channels: 4, resistance: 10 kohm, capacitance: 100 nF}
