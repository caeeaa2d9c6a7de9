#!/usr/bin/env bash
# Runs a command beside a one-node Kubernetes, with KUBECONFIG set:  run.sh IMAGES.tar... -- COMMAND...
# Both live in namespaces of their own, with no link to any other network, and nothing outlasts the command.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
[ "$(uname)" = Linux ] && [ "$(id -u)" = 0 ] || { echo "a cluster of our own needs root on Linux" >&2; exit 1; }
bin=$("$here/../get.sh" unshare ip iptables conntrack openssl runc etcd containerd containerd-shim-runc-v2 ctr cni \
  kubectl kube-apiserver kube-controller-manager kube-scheduler kubelet kube-proxy cluster-dns)

state=$(mktemp -d /tmp/cufflink-cluster-XXXXXX)
logs=${CLUSTER_LOGS:-$state/logs}
mkdir -p "$logs"

# A control group in each hierarchy, which becomes the root that the kubelet sees.
groups=()
if [ -e /sys/fs/cgroup/cgroup.controllers ]; then
  groups=("/sys/fs/cgroup/${state##*/}")
else
  while IFS=: read -r _ controllers path; do
    [ -z "$controllers" ] || groups+=("/sys/fs/cgroup/${controllers#name=}${path%/}/${state##*/}")
  done </proc/self/cgroup
fi

clean_up() {
  if [ -n "${node:-}" ]; then
    kill -KILL "$node" 2>/dev/null || true
    wait "$node" 2>/dev/null || true
  fi
  # A group can be removed only when its last process has died.
  for _ in {1..100}; do
    find "${groups[@]}" -depth -type d -exec rmdir {} + 2>/dev/null || true
    ls -d "${groups[@]}" 2>/dev/null | grep -q . || break
    sleep 0.1
  done
  rm -rf "$state"
}
trap clean_up EXIT
trap 'exit 130' INT TERM

(
  for group in "${groups[@]}"; do
    mkdir "$group"
    for file in cpuset.cpus cpuset.mems; do
      if [ -e "$group/tasks" ] && [ -e "$group/$file" ]; then cat "$group/../$file" >"$group/$file"; fi
    done
    echo "$BASHPID" >"$group/cgroup.procs"
  done
  export PATH=$bin:$PATH CLUSTER_BIN=$bin CLUSTER_STATE=$state CLUSTER_LOGS=$logs
  exec unshare --net --mount --pid --uts --ipc --cgroup --fork --kill-child --mount-proc "$here/node.sh" "$@"
) &
node=$!
wait "$node"
