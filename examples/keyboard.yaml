name: One threshold by keyboard
description: Horsager's yes/no procedure, cut to 20 trials for a rehearsal. The paper's has 125.

participant: {code: P01, responses: keyboard, timeout: 10 s}

steps:
  - stimulus: {electrode: B1, phase: 975 us, gap: 975 us}
    procedure:
      method: horsager
      rest: 1 s
      stop: {trials: 20}
