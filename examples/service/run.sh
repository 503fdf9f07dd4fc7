#!/usr/bin/env bash
# Queues a protocol through the embedded broker, and prints the reply and then the result.
# usage: RETINAHIL_TOKEN=... run.sh PROTOCOL.yaml [BENCH] [PORT]
set -euo pipefail
topic="retinahil/${2:-virtual}"
broker=(-h 127.0.0.1 -p "${3:-1883}" -u script -P "$RETINAHIL_TOKEN")
id="$(date +%s)-$$"

# A command is JSON or YAML. Its id lets it fire once only, and it is void after 30 s.
command="id: $id
expires: $(($(date +%s) + 30))
protocol: |
$(sed 's/^/  /' "$1")"

# mosquitto_rr is mosquitto_pub that waits for the reply.
reply=$(mosquitto_rr "${broker[@]}" -t "$topic/command/run" -e "$topic/reply/$id" -m "$command" -W 60)
echo "$reply"
[[ $reply =~ \"run_id\":\"([^\"]+)\" ]]

# A result is retained, so it is there even if the run has already ended.
mosquitto_sub "${broker[@]}" -t "$topic/results/${BASH_REMATCH[1]}" -C 1
