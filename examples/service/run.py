#!/usr/bin/env python3
"""Runs a protocol on a served bench, and exits as `retinahil run` would. It needs only Python's own library.

usage: RETINAHIL_TOKEN=... run.py PROTOCOL.yaml [URL]
"""

import json
import os
import sys
import time
import uuid
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

url = sys.argv[2] if len(sys.argv) > 2 else "http://127.0.0.1:8750"


def call(path, body=None, headers=()):
    headers = {"Authorization": f"Bearer {os.environ['RETINAHIL_TOKEN']}", **dict(headers)}
    try:
        with urlopen(Request(url + path, body, headers), timeout=60) as response:
            return json.load(response)
    except HTTPError as problem:
        print(json.load(problem)["detail"], file=sys.stderr)
        sys.exit(2 if problem.code == 400 else 4)


try:
    # Sent again under the same key, a request whose answer was lost fires nothing more.
    key = {"Idempotency-Key": str(uuid.uuid4())}
    run = call("/api/runs", Path(sys.argv[1]).read_bytes(), key)
    while "verdict" not in run:
        time.sleep(0.2)
        run = call(f"/api/runs/{run['run_id']}")
except KeyboardInterrupt:
    call("/api/stop", b"")
    sys.exit(4)

print(run["run_id"], run["verdict"], "(simulated)" if run["simulated"] else "", run["message"] or "")
if "links" in run:
    print(url + run["links"]["report"])
sys.exit({"pass": 0, "fail": 1, "refused": 3}.get(run["verdict"], 4))
