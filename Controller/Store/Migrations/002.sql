-- A step that chooses its own stimuli stores each of them as a further step, which names it as its parent.
ALTER TABLE steps ADD COLUMN parent INTEGER;

-- The trials of a psychophysical procedure. A void trial is repeated under the next attempt.
CREATE TABLE trials (
  run_id  TEXT NOT NULL,
  step    INTEGER NOT NULL,
  attempt INTEGER NOT NULL,
  record  TEXT NOT NULL,
  PRIMARY KEY (run_id, step, attempt),
  FOREIGN KEY (run_id, step) REFERENCES steps (run_id, step)
) STRICT;
