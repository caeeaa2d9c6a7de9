#!/bin/sh
# Fails when lib/gen is not what the files under proto/ generate.
set -eu
fresh=$(mktemp -d)
trap 'rm -rf "$fresh"' EXIT
npm run --silent generate -- --output "$fresh"
diff -rq "$fresh/lib/gen" lib/gen || {
  echo "lib/gen is stale: run 'npm run generate' and commit the result" >&2
  exit 1
}
