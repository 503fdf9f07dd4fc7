# retinahil run examples/letter.yaml --bench examples/benches/argus-ii-faulty.yaml
# Exits with 1. One channel is weak, and the phases of another do not match.
name: faulty Argus II
stimulator:
  device: virtual
  faults:
    - {kind: gain-error, electrode: C6, size: -50 %}
    - {kind: phase-mismatch, electrode: A5, size: 3 %}
array: {type: argus-ii}
