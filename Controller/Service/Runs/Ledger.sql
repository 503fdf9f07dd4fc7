-- Every run that the service accepted. The result is null until it has ended, and `sent` is set once a broker has it.
CREATE TABLE submissions (
    run_id TEXT PRIMARY KEY,
    protocol TEXT NOT NULL,
    result TEXT,
    sent INTEGER NOT NULL DEFAULT 0
) STRICT;

CREATE INDEX unsent ON submissions (sent) WHERE sent = 0;

-- HTTP idempotency keys, with a digest of what was asked for.
CREATE TABLE keys (
    key TEXT PRIMARY KEY,
    digest TEXT NOT NULL,
    run_id TEXT NOT NULL
) STRICT;

-- MQTT commands that were seen, in Unix seconds. The reply is null while one is being carried out.
CREATE TABLE commands (
    id TEXT PRIMARY KEY,
    seen INTEGER NOT NULL,
    reply TEXT
) STRICT;
