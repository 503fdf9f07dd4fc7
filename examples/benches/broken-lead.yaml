# retinahil run examples/first-run.yaml --bench examples/benches/broken-lead.yaml
# Exits with 4. The lead breaks in the middle of a train, and the interlock stops the run.
name: broken lead

stimulator:
  device: virtual
  faults:
    - {kind: open, electrode: A1, after: 1 s}

array:
  type: argus-i
