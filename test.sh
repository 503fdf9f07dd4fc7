#!/usr/bin/env bash
# Installs what the tests need and lack, then runs the format check, the analyzers and every test.
# With --quick it builds without the analyzers, and runs the fast tests that need nothing but the SDK.
# Other arguments go to `dotnet test`. Results are left in TestResults/tests.trx.
set -euo pipefail
cd "$(dirname "$0")"

has() { command -v "$1" >/dev/null 2>&1; }

install() {
  local sudo=()
  [ "$(id -u)" -eq 0 ] || sudo=(sudo)
  has apt-get && "${sudo[@]}" apt-get update -qq && "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@"
}

if ! has dotnet && ! install dotnet-sdk-10.0; then
  echo "The .NET 10 SDK is needed: https://dotnet.microsoft.com/download" >&2
  exit 1
fi

if [ "${1:-}" = --quick ]; then
  shift
  filter='Speed!=Slow&Needs!=PatientData&Needs!=ScopeFiles&Needs!=LabFiles'
  for folder in Firmware Install Service Web; do filter+="&FullyQualifiedName!~HilTests.$folder."; done
  exec dotnet test HilTests/HilTests.csproj --configuration Release -p:RunAnalyzers=false --filter "$filter" "$@"
fi

# Debian's headless shell runs the browser tests in less time than a whole Chromium does.
if [ -z "${RETINAHIL_CHROMIUM:-}" ] && ! has chromium-headless-shell; then
  if ! has chromium && ! has chromium-browser && ! has google-chrome; then
    install chromium-headless-shell fonts-dejavu-core || install chromium fonts-dejavu-core ||
      echo "Chromium could not be installed, so the browser tests will be skipped." >&2
  elif apt-cache show chromium-headless-shell >/dev/null 2>&1; then
    install chromium-headless-shell || true
  fi
fi

# The firmware's tools, and a real broker with its clients, as command:package. Debian puts the broker in /usr/sbin.
lacking=()
for tool in make:make cc:gcc arm-none-eabi-gcc:gcc-arm-none-eabi cppcheck:cppcheck node:nodejs npm:npm socat:socat \
  mosquitto:mosquitto mosquitto_sub:mosquitto-clients python3:python3 ngspice:ngspice; do
  PATH="$PATH:/usr/sbin" has "${tool%%:*}" || lacking+=("${tool#*:}")
done
if [ "${#lacking[@]}" -gt 0 ] && ! install "${lacking[@]}" libc6-dev; then
  echo "These could not be installed, so what needs them will be skipped: ${lacking[*]}" >&2
fi

rm -rf TestResults
if has make && has cppcheck && has npm; then
  make --silent -C Firmware.Bridge/firmware check
elif [ -n "${CI:-}" ]; then
  echo "The firmware's static checks need make, cppcheck and npm." >&2
  exit 1
fi

if has npm; then
  (
    cd Controller/Service/WebChecks
    [ node_modules/.package-lock.json -nt package-lock.json ] || npm ci --ignore-scripts --no-audit --no-fund
    npm run --silent check
  )
fi

dotnet restore RetinaHil.sln --locked-mode
# The build runs the analyzers and the style rules, so the formatter checks only what a build does not.
dotnet format whitespace . --folder --verify-no-changes
dotnet format style RetinaHil.sln --diagnostics IMPORTS --verify-no-changes --no-restore
dotnet build RetinaHil.sln --configuration Release --no-restore
dotnet test HilTests/HilTests.csproj --configuration Release --no-build \
  --logger "trx;LogFileName=tests.trx" --results-directory TestResults "$@"
