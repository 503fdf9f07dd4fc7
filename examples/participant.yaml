# Under 'retinahil serve': open the participant's link, then run this from the console.
name: One threshold on the participant's page

participant: {code: P01, responses: web, timeout: 10 s}

steps:
  - name: Threshold
    stimulus: {electrode: B1, phase: 975 us, gap: 975 us}
    procedure:
      rest: 1.5 s
      stop: {trials: 30}
