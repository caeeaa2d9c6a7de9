#!/usr/bin/env bash
# Makes the named tools available, and prints the folder to put on PATH. What it builds or fetches is kept
# in the user's cache. It installs nothing on the machine: a tool that needs installing is named instead.
set -euo pipefail

tools=$(cd "$(dirname "$0")" && pwd)
pins=$(cat "$tools"/kubernetes/{go.mod,cluster-dns/main.go} "$tools"/crds/package.json | cksum | cut -d' ' -f1)
home=${XDG_CACHE_HOME:-$HOME/.cache}/cufflink/tools-$pins
bin=$home/bin
mkdir -p "$bin"
exec 3>&1 1>&2
. "$tools/prebuilt.sh"

missing() {
  echo "missing tool: $1. $2"
  exit 1
}

# These programs only serve tests, so they are compiled for a short build: no inlining and no debug data.
build() {
  local name=$1 package=$2 conda=${3:-} version
  if [ -n "$conda" ] && prebuilt "$conda" "$name" "$bin"; then return; fi
  command -v go >/dev/null || missing go "It builds $name; install Go 1.25 or later."
  echo "building $name, once"
  version=$(go -C "$tools/kubernetes" list -m -f '{{.Version}}' k8s.io/kubernetes)
  CGO_ENABLED=0 GOGC=400 go -C "$tools/kubernetes" build -gcflags='all=-l -dwarf=false' \
    -ldflags="-s -w -X k8s.io/component-base/version.gitVersion=$version" -o "$bin/$name" "$package" 2>&1 |
    { grep -v '^go: downloading' || true; }
}

# Installing these packages would start their servers, so they are only unpacked.
unpack() {
  local name=$1 package=$2 path=$3 folder=$home/debian/$2
  if [ -e "/$path" ]; then ln -sfn "/$path" "$bin/$name" && return; fi
  if command -v "$name" >/dev/null; then return; fi
  command -v apt-get >/dev/null || missing "$name" "Put it on PATH; Debian has it in $package."
  if [ ! -e "$folder/$path" ]; then
    echo "fetching $package, once"
    mkdir -p "$folder"
    (cd "$folder" && { apt-get -qq download "$package" 2>/dev/null || { apt-get -qq update && apt-get -qq download "$package"; }; }) ||
      missing "$name" "Put it on PATH, or run apt-get update so that $package can be fetched."
    dpkg-deb -x "$folder"/*.deb "$folder"
    rm "$folder"/*.deb
  fi
  ln -sfn "$folder/$path" "$bin/$name"
}

need() {
  command -v "$1" >/dev/null || missing "$1" "Install it; on Debian: apt-get install $2"
}

# The types of the custom resources that the chart can render.
crds() {
  mkdir -p "$home/crds"
  cp "$tools"/crds/package*.json "$home/crds"
  npm --prefix "$home/crds" ci --ignore-scripts --no-audit --no-fund --loglevel=error
  ln -sfn "$home/crds" "$bin/crds"
}

# The OpenAPI description of the Kubernetes that is pinned here.
openapi() {
  command -v go >/dev/null || missing go "It fetches Kubernetes; install Go 1.25 or later."
  go -C "$tools/kubernetes" mod download k8s.io/kubernetes
  cp "$(go -C "$tools/kubernetes" list -m -f '{{.Dir}}' k8s.io/kubernetes)/api/openapi-spec/swagger.json" "$bin/openapi"
}

for name in "$@"; do
  [ -e "$bin/$name" ] && continue
  case $name in
    helm) build helm helm.sh/helm/v3/cmd/helm kubernetes-helm=3.19.0 ;;
    kubeconform) build kubeconform github.com/yannh/kubeconform/cmd/kubeconform ;;
    kubectl) build kubectl k8s.io/kubernetes/cmd/kubectl kubernetes-client=1.34.3 ;;
    kubelet | kube-proxy) build "$name" "k8s.io/kubernetes/cmd/$name" kubernetes-node=1.34.3 ;;
    kube-*) build "$name" "k8s.io/kubernetes/cmd/$name" kubernetes-server=1.34.3 ;;
    cluster-dns) build cluster-dns ./cluster-dns ;;
    crds | openapi) "$name" ;;
    promtool) unpack promtool prometheus usr/bin/promtool ;;
    nginx) unpack nginx nginx usr/sbin/nginx ;;
    etcd) unpack etcd etcd-server usr/bin/etcd ;;
    containerd | containerd-shim-runc-v2 | ctr) unpack "$name" containerd "usr/bin/$name" ;;
    cni) unpack cni containernetworking-plugins usr/lib/cni ;;
    ip) need ip iproute2 ;;
    unshare) need unshare util-linux ;;
    pg_config) need pg_config postgresql ;;
    buildah | conntrack | iptables | openssl | runc) need "$name" "$name" ;;
    *) missing "$name" "tools/get.sh does not know it." ;;
  esac
done
echo "$bin" >&3
