name: Steady light on OUReP
description: A minute of classroom light on the whole film.
implant: ourep
steps:
  - name: steady
    light: {pattern: full-field, illuminance: 300 lux, lux_at: film, duration: 1 min}
