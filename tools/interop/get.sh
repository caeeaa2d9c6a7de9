#!/usr/bin/env bash
# Makes a Python environment with grpcurl, once, in the user's cache. Prints the folder to put on PATH.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
exec 3>&1 1>&2
. "$here/../prebuilt.sh"

missing() {
  echo "missing tool: $1"
  exit 1
}

python3 -c 'import sys, venv, ensurepip; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
  missing "Python 3.11 or later, with venv. On Debian: apt-get install python3-venv"

pins=$({ python3 -V && cat "$here"/{go.mod,requirements.txt} "$here/../../examples/python/requirements.txt"; } | cksum)
home=${XDG_CACHE_HOME:-$HOME/.cache}/cufflink/interop-${pins%% *}

# It only serves tests, so it is compiled for a short build: no inlining and no debug data.
build_grpcurl() {
  command -v go >/dev/null || missing "go. It builds grpcurl; install Go 1.25 or later."
  CGO_ENABLED=0 GOGC=400 go -C "$here" build -gcflags='all=-l -dwarf=false' -ldflags='-s -w' \
    -o "$home/bin/grpcurl" github.com/fullstorydev/grpcurl/cmd/grpcurl 2>&1 | { grep -v '^go: downloading' || true; }
}

if [ ! -e "$home/complete" ]; then
  echo "installing Python packages and grpcurl, once"
  python3 -m venv --clear "$home"
  "$home/bin/pip" install --quiet --disable-pip-version-check --only-binary :all: --no-compile -r "$here/requirements.txt"
  prebuilt grpcurl=1.9.3 grpcurl "$home/bin" || build_grpcurl
  touch "$home/complete"
fi
echo "$home/bin" >&3
