name: OUReP spot sizes
description: Classroom light on the film, in spots of growing size. The paper's model expects most from about 200 um.
implant: ourep
rest: 500 ms          # visible light may flash three times a second at most
steps:
  - name: spot
    light: {pattern: spot, illuminance: 300 lux, lux_at: film, duration: 50 ms}
    sweep:
      diameter: [50 um, 100 um, 200 um, 300 um, 500 um, 2000 um]
