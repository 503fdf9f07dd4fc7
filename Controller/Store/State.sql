-- Times are UTC, as ticks of 100 ns since the year 1.

-- Each stimulator and light source that has been connected.
CREATE TABLE devices (
  id     INTEGER PRIMARY KEY,
  kind   TEXT NOT NULL, -- the driver that it was first connected with, and whether it is simulated
  serial TEXT,          -- null if it has none
  port   TEXT,          -- where it was last seen
  seen   INTEGER NOT NULL
) STRICT;

-- Where a device with no serial number has been before.
CREATE TABLE former_ports (
  device INTEGER NOT NULL REFERENCES devices (id),
  port   TEXT NOT NULL,
  PRIMARY KEY (device, port)
) STRICT;

-- A trip blocks its device until it is cleared. The row stays, so that a copy in a run store does not latch it again.
CREATE TABLE latches (
  device  INTEGER NOT NULL REFERENCES devices (id),
  reason  TEXT NOT NULL,
  cleared INTEGER,
  PRIMARY KEY (device, reason)
) STRICT;

CREATE TABLE totals (
  device      INTEGER NOT NULL REFERENCES devices (id),
  electrode   TEXT NOT NULL COLLATE NOCASE,
  pulses      INTEGER NOT NULL,
  charge_uc   REAL NOT NULL,
  unconfirmed INTEGER NOT NULL, -- of the pulses
  PRIMARY KEY (device, electrode)
) STRICT;

-- Each program of light that is recent enough to count towards the exposure limits.
CREATE TABLE light (
  id            INTEGER PRIMARY KEY,
  device        INTEGER NOT NULL REFERENCES devices (id),
  run_id        TEXT NOT NULL,
  dark_before_s REAL NOT NULL,
  exposure      TEXT NOT NULL,    -- JSON
  ended         INTEGER NOT NULL, -- while it is open, when it should end
  open          INTEGER NOT NULL  -- 1 until the source is known to be dark
) STRICT;

CREATE TABLE resets (
  device INTEGER NOT NULL REFERENCES devices (id),
  record TEXT NOT NULL -- JSON
) STRICT;
