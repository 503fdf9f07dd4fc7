-- Each record column holds JSON. The other columns repeat what is useful to a query.
CREATE TABLE runs (
  id        TEXT PRIMARY KEY,
  started   TEXT NOT NULL,
  verdict   TEXT NOT NULL,
  simulated INTEGER NOT NULL,
  protocol  TEXT NOT NULL,
  bench     TEXT NOT NULL,
  record    TEXT NOT NULL
) STRICT;

CREATE TABLE steps (
  run_id  TEXT NOT NULL REFERENCES runs (id),
  step    INTEGER NOT NULL,
  verdict TEXT NOT NULL,
  record  TEXT NOT NULL,
  PRIMARY KEY (run_id, step)
) STRICT;

-- The codes are 16-bit signed little-endian integers, as the ADC gave them.
CREATE TABLE captures (
  run_id          TEXT NOT NULL,
  step            INTEGER NOT NULL,
  channel         INTEGER NOT NULL,
  pulse           INTEGER NOT NULL,
  start_us        REAL NOT NULL,
  sample_us       REAL NOT NULL,
  lead_samples    INTEGER NOT NULL,
  current_codes   BLOB NOT NULL,
  current_step_ua REAL NOT NULL,
  voltage_codes   BLOB NOT NULL,
  voltage_step_v  REAL NOT NULL,
  sampling        TEXT NOT NULL, -- JSON: the ADC's spacing, filter and zero, which bound a reading's uncertainty
  FOREIGN KEY (run_id, step) REFERENCES steps (run_id, step)
) STRICT;

CREATE INDEX captures_by_pulse ON captures (run_id, step, channel, pulse);

-- A trip that an operator has yet to clear, by the port or bus of its stimulator.
CREATE TABLE latches (
  place   TEXT PRIMARY KEY,
  run_id  TEXT NOT NULL,
  message TEXT NOT NULL
) STRICT;

-- The photodiode's traces and the maps of a step of light, as JSON.
CREATE TABLE light (
  run_id TEXT NOT NULL,
  step   INTEGER NOT NULL,
  detail TEXT NOT NULL,
  PRIMARY KEY (run_id, step),
  FOREIGN KEY (run_id, step) REFERENCES steps (run_id, step)
) STRICT;
