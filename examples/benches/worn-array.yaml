name: worn array
description: An Argus I of constant-phase electrodes, with a broken lead, a short, an encapsulated electrode and one that has lost surface.
stimulator:
  device: virtual
  faults:
    - {kind: open, electrode: B2}
    - {kind: short, electrode: D3}
    - {kind: resistance-error, electrode: C1, size: 300 %}
    - {kind: capacitance-error, electrode: A3, size: -60 %}
array: {type: argus-i, cpe_exponent: 0.85}
