name: Map of a chip
description: A spot on each pixel in turn, after finding where the chip lies.
implant: prima
steps:
  - test: {kind: pixel, map: true}
