#!/usr/bin/env bash
# Runs a predict command as a Slurm job array, and merges the shards when all have ended.
#
#   examples/slurm/sharded.sh SHARDS OUT_DIR population --cells 25000 --axons 25000 --scheme all
#
# OUT_DIR must be on a file system that every node sees. RETINAHIL names the executable if it is not on the PATH, and CPUS
# the cores of each shard. sbatch's own variables, such as SBATCH_PARTITION and SBATCH_TIMELIMIT, apply as usual.
set -euo pipefail

case "${1:-}" in
  --shard)
    exec "$RETINAHIL" predict "${@:4}" --shard "$SLURM_ARRAY_TASK_ID/$2" --out "$3/shards"
    ;;
  --merge)
    exec "$RETINAHIL" predict "${@:4}" --merge "$3/shards" --out "$3"
    ;;
esac

if [ $# -lt 3 ] || ! [[ $1 =~ ^[1-9][0-9]*$ ]]; then
  echo "usage: $0 SHARDS OUT_DIR cell|map|population [FLAGS...]" >&2
  exit 2
fi

if ! RETINAHIL=$(command -v "${RETINAHIL:-retinahil}"); then
  echo "retinahil is not on the PATH; set RETINAHIL to the executable." >&2
  exit 2
fi

export RETINAHIL
mkdir -p "$2/shards"
array=$(sbatch --parsable --job-name=retinahil --array="1-$1" --cpus-per-task="${CPUS:-1}" \
  --output="$2/shards/%a.log" "$0" --shard "$@")

# The merge runs even if a shard fails, and its log then names the shards that are missing.
merge=$(sbatch --parsable --job-name=retinahil-merge --dependency="afterany:${array%%;*}" \
  --output="$2/merge.log" "$0" --merge "$@")
echo "Job ${array%%;*} computes $1 shards. Job ${merge%%;*} merges them, and its output will be in $2/merge.log."
