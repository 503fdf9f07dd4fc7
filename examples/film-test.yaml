name: OUReP film
description: The film's potential against illuminance, with its rise and decay, beside the paper's curve.
implant: ourep
steps:
  - test:
      kind: film
      illuminance: [100 lux, 200 lux, 300 lux, 500 lux]
      duration: 2 s
