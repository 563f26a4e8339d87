#!/usr/bin/env bash
# Installs or updates the firmware on a board. See docs/technician/flashing.md, or give --help.
set -euo pipefail
root="$(cd "$(dirname "$0")/.." && pwd)"

if [[ ! -x "$root/.venv/bin/pulseband" ]]; then
  command -v pulseband >/dev/null && exec pulseband flash "$@"
  echo "Setting up, once" >&2
  make --silent --directory "$root" .venv/.ready >&2
fi
exec "$root/.venv/bin/pulseband" flash "$@"
