name: dummy load
description: Four channels of a stimulator, each into a resistor and a capacitor in series.
serial: DEMO-0001
stimulator: {device: virtual}
array: {type: dummy, channels: 4, resistance: 10 kohm, capacitance: 100 nF}
