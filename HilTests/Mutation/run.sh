#!/usr/bin/env bash
# Mutation tests of Safety and the stimulus compiler, by Stryker.NET. Fails if Safety scores under 98 %, or the compiler under 95 %.
# Usage: run.sh [safety|compiler [FILE.cs...]]. Reports are left in TestResults/mutation.
set -euo pipefail
cd "$(dirname "$0")"
export RunAnalyzers=false TESTINGPLATFORM_TELEMETRY_OPTOUT=1

mutate() {
  local part=$1 project folder least globs=()
  shift
  case $part in
    safety) project=Safety.csproj folder='**' least=98 ;;
    compiler) project=Models.csproj folder='**/Programs' least=95 ;;
    *) echo "Usage: $0 [safety|compiler [FILE.cs...]]" >&2 && exit 2 ;;
  esac
  for file in "${@:-*.cs}"; do globs+=(--mutate "$folder/$file"); done
  dotnet stryker --project "$project" "${globs[@]}" --output "../../TestResults/mutation/$part" --skip-version-check \
    --break-at $least --threshold-low $least --threshold-high $least
}

dotnet tool restore
dotnet build --configuration Release
if [ $# -gt 0 ]; then
  mutate "$@"
else
  status=0
  mutate safety || status=$?
  mutate compiler || status=$?
  exit $status
fi
