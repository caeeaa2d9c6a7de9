#!/usr/bin/env bash
# Writes the images for a cluster with no registry as archives into the cache, and prints their paths.
# Cufflink's comes from the Dockerfile. Stand-ins for its base, PostgreSQL, NATS and the pod sandbox are made
# of this machine's own programs, at the paths and with the users that the official images have.
set -euo pipefail

# The builder's mounts end with this script.
[ -n "${IMAGES_UNSHARED:-}" ] || IMAGES_UNSHARED=1 exec unshare --mount "$0" "$@"

root=$(cd "$(dirname "$0")/../.." && pwd)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/cufflink/images
"$root/tools/get.sh" buildah pg_config >/dev/null
mkdir -p "$cache"
cd "$root"
exec 3>&1 1>&2

builder() {
  BUILDAH_ISOLATION=chroot buildah --root "$cache/storage" --runroot "$cache/run" --storage-driver overlay "$@"
}

# Copies programs to where the image's PATH finds them, and the libraries that they load.
add_programs() {
  for program in "$@"; do
    program=$(type -P "$program")
    cp -L "$program" "$files/usr/bin/"
    add_libraries "$program"
  done
}

add_libraries() {
  { ldd "$1" 2>/dev/null || true; } | { grep -o '/[^ ]*' || true; } | xargs -r cp -Ln --parents -t "$files"
}

pause() {
  add_programs sleep
  builder config --entrypoint '["sleep", "infinity"]' --user 65535 "$container"
}

node() {
  add_programs node sh cat sleep env ln mkdir tar gzip
  # The bundler's native module loads this one, which Node itself does not.
  cp -L --parents "$(ldd "$(type -P sh)" | grep -o '/[^ ]*/libc.so.6' | xargs dirname)/librt.so.1" "$files"
  cp -rL "$(dirname "$(realpath "$(type -P npm)")")/.." "$files/usr/npm"
  ln -s ../npm/bin/npm-cli.js "$files/usr/bin/npm"
  # npm must reach the registry as it does on this machine.
  builder config --env "npm_config_registry=$(npm config get registry)" --env npm_config_update_notifier=false "$container"
  if [ -n "${NODE_EXTRA_CA_CERTS:-}" ]; then
    cp "$NODE_EXTRA_CA_CERTS" "$files/etc/npm-ca.pem"
    builder config --env npm_config_cafile=/etc/npm-ca.pem "$container"
  fi
}

postgres() {
  add_programs sh mv rm chmod
  cp -rL --parents "$(pg_config --bindir)" "$(pg_config --pkglibdir)"/*.so "$(pg_config --sharedir)" /usr/share/zoneinfo/UTC "$files"
  for program in "$(pg_config --bindir)"/*; do add_libraries "$program"; done
  echo "postgres:x:999:999::/var/lib/postgresql:/bin/sh" >"$files/etc/passwd"
  builder config --env "PATH=$(pg_config --bindir):/usr/bin" "$container"
}

nats() {
  command node --import tsx --input-type=module -e '
    import { natsProgram, userCache } from "./cli/up/stores/nats-program.ts";
    console.log(await natsProgram([userCache()], console.error));' | xargs -I{} cp {} "$files/nats-server"
  builder config --entrypoint '["/nats-server"]' "$container"
}

export_image() {
  rm -f "$cache/$1.tar"
  builder push --quiet "localhost/$1:$2" "docker-archive:$cache/$1.tar:localhost/$1:$2"
}

recipe=$(cksum <"$0")
for name in pause node postgres nats; do
  if [ -e "$cache/$name.tar" ] && [ "$(cat "$cache/$name.recipe" 2>/dev/null)" = "$recipe" ]; then continue; fi
  echo "making a stand-in for the image $name"
  container=$(builder from scratch)
  files=$(builder mount "$container")
  mkdir -p "$files"/{etc,tmp,usr/bin,usr/local/bin}
  chmod 1777 "$files/tmp"
  ln -s usr/bin "$files/bin"
  builder config --env PATH=/usr/local/bin:/usr/bin "$container"
  "$name"
  builder commit --quiet --rm "$container" "localhost/$name:stand-in" >/dev/null
  export_image "$name" stand-in
  echo "$recipe" >"$cache/$name.recipe"
done

echo "building the image cufflink"
builder build --quiet --layers --pull-never --build-arg BASE_IMAGE=localhost/node:stand-in --tag localhost/cufflink:test . >/dev/null
export_image cufflink test
printf '%s\n' "$cache"/{pause,postgres,nats,cufflink}.tar >&3
