name: OUReP film under a Kelvin probe
description: A table of readings, beside the paper's curve. It needs no device.
steps:
  - test:
      kind: film
      table: kelvin-probe.csv
      limits: {potential_error: {min: -40 %}}
