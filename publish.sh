#!/usr/bin/env bash
# Builds what a lab installs, into artifacts/: the tool and library packages, and an archive for each platform that
# needs no .NET. Arguments name the platforms; the default is all four.
set -euo pipefail
cd "$(dirname "$0")"

platforms=("$@")
[ "$#" -gt 0 ] || platforms=(linux-arm64 linux-x64 win-x64 osx-arm64)

for project in Models Safety Firmware.Bridge Controller/Library Controller; do
  dotnet pack "$project" --configuration Release --output artifacts
done

# Restoring for a platform would rewrite the lock files, so it gets lock files of its own.
for platform in "${platforms[@]}"; do
  name="retinahil-$platform"
  rm -rf "artifacts/$name"
  dotnet publish Controller --configuration Release --runtime "$platform" --self-contained --output "artifacts/$name" \
    -p:NuGetLockFilePath=obj/platform.lock.json
  tar -C artifacts -czf "artifacts/$name.tar.gz" "$name"
done

ls -1 artifacts/*.nupkg artifacts/*.tar.gz
