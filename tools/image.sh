#!/bin/sh
# Builds the Dockerfile with the first builder that works, and passes its arguments on to that.
cd "$(dirname "$0")/.." || exit
for builder in docker podman buildah; do
  if "$builder" info >/dev/null 2>&1; then exec "$builder" build "$@" .; fi
done
echo "missing tool: docker with its engine running, podman or buildah. One of them builds the image." >&2
exit 1
