name: Array health check
description: Every electrode in saline. One that is open or shorted gets nothing but probes.
steps:
  - test:
      kind: impedance
      limits: {impedance: {min: 500 ohm, max: 4 kohm}}
  - test:
      kind: transient
      amplitude: 50 uA
      phase: 400 us
      limits: {access_resistance: 3 kohm, capacitance: 100 nF, emc: -0.3 V, ema: 0.3 V}
  - test:
      kind: charge-injection
      phase: 400 us
      stop_at: 80 %        # of the water window
      limits: {charge_injection_limit: 0.1 mC/cm2}
