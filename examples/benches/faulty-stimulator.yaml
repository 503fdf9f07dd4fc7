# retinahil run examples/first-run.yaml --bench examples/benches/faulty-stimulator.yaml
# Exits with 1. The host is not told of these faults: it finds them in the captures.
name: faulty stimulator

stimulator:
  device: virtual
  faults:
    - {kind: gain-error, size: -7 %}
    - {kind: phase-mismatch, size: 3 %}

array:
  type: argus-i
