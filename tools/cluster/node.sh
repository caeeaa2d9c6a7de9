#!/usr/bin/env bash
# The first process inside the namespaces that run.sh made: starts the cluster, then the command.
set -euo pipefail
[ $$ = 1 ] || { echo "start this through run.sh, which keeps it off the machine" >&2; exit 1; }

here=$(cd "$(dirname "$0")" && pwd)
state=$CLUSTER_STATE
export NODE_IP=10.200.0.1 POD_RANGE=10.201.0.0/24 SERVICE_RANGE=10.202.0.0/24 KUBECONFIG=$state/kubeconfig
START_TIMEOUT_SECONDS=300

isolate_files() {
  mount -t tmpfs tmpfs /run
  for folder in lib log; do
    mkdir "$state/$folder"
    mount --bind "$state/$folder" "/var/$folder"
  done
  mount -t sysfs sysfs /sys
  if [ "$(cut -d: -f2 /proc/self/cgroup)" = "" ]; then
    mount -t cgroup2 cgroup2 /sys/fs/cgroup
    # A group that hands controllers down may hold no process itself.
    mkdir /sys/fs/cgroup/node
    for pid in $(</sys/fs/cgroup/cgroup.procs); do echo "$pid" >/sys/fs/cgroup/node/cgroup.procs || true; done
  else
    mount -t tmpfs tmpfs /sys/fs/cgroup
    for controllers in $(cut -d: -f2 /proc/self/cgroup); do
      mkdir "/sys/fs/cgroup/${controllers#name=}"
      mount -t cgroup -o "${controllers/name=/none,name=}" cgroup "/sys/fs/cgroup/${controllers#name=}"
    done
  fi
  # The kubelet insists on these values, which belong to the whole machine. It gets copies to look at.
  for pair in vm/overcommit_memory=1 vm/panic_on_oom=0 kernel/panic=10 kernel/panic_on_oops=1 \
    kernel/keys/root_maxkeys=1000000 kernel/keys/root_maxbytes=25000000; do
    copy=$(mktemp -p /run)
    echo "${pair#*=}" >"$copy"
    mount --bind "$copy" "/proc/sys/${pair%=*}"
  done
  mount --make-rshared /
}

make_network() {
  hostname node
  ip link set lo up
  ip link add node0 type veth peer name node1
  ip address add "$NODE_IP/32" dev node0
  ip link set node0 up
  ip link set node1 up
  ip route add "$SERVICE_RANGE" dev node0
  echo 1 >/proc/sys/net/ipv4/ip_forward
}

write_configuration() {
  openssl req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=kubernetes -keyout "$state/key.pem" -out "$state/cert.pem" \
    -addext "subjectAltName=IP:$NODE_IP,IP:${SERVICE_RANGE%0/24}1" 2>/dev/null
  TOKEN=$(openssl rand -hex 24)
  echo "$TOKEN,admin,admin,system:masters" >"$state/tokens.csv"
  for file in "$here"/config/*; do
    sed "s|@NODE_IP@|$NODE_IP|; s|@POD_RANGE@|$POD_RANGE|; s|@TOKEN@|$TOKEN|; s|@STATE@|$state|; s|@BIN@|$CLUSTER_BIN|" \
      "$file" >"$state/${file##*/}"
  done
  chmod 600 "$KUBECONFIG"
  mkdir "$state/cni"
  mv "$state/pods.conflist" "$state/cni"
}

start() {
  "$@" >"$CLUSTER_LOGS/$1.log" 2>&1 &
}

await() {
  local deadline=$((SECONDS + START_TIMEOUT_SECONDS))
  until "$@" >"$CLUSTER_LOGS/await.log" 2>&1; do
    if ((SECONDS > deadline)); then
      echo "the cluster did not start; it waited for: $*" >&2
      tail -n 15 "$CLUSTER_LOGS"/*.log >&2
      exit 1
    fi
    sleep 1
  done
}

isolate_files
make_network
write_configuration

start etcd --data-dir "$state/etcd" --listen-client-urls http://127.0.0.1:2379 --advertise-client-urls http://127.0.0.1:2379
start containerd --config "$state/containerd.toml"
start kube-apiserver --etcd-servers http://127.0.0.1:2379 --advertise-address "$NODE_IP" \
  --service-cluster-ip-range "$SERVICE_RANGE" --tls-cert-file "$state/cert.pem" --tls-private-key-file "$state/key.pem" \
  --token-auth-file "$state/tokens.csv" --authorization-mode RBAC --kubelet-preferred-address-types InternalIP \
  --service-account-issuer https://kubernetes.default.svc --service-account-key-file "$state/key.pem" \
  --service-account-signing-key-file "$state/key.pem"

await ctr version
while [ "$1" != -- ]; do
  ctr --namespace k8s.io images import "$1" >/dev/null
  shift
done
shift
await kubectl get --raw /readyz

start kube-controller-manager --kubeconfig "$KUBECONFIG" --leader-elect=false --secure-port 0 \
  --root-ca-file "$state/cert.pem" --service-account-private-key-file "$state/key.pem" \
  --flex-volume-plugin-dir "$state/plugins"
start kube-scheduler --kubeconfig "$KUBECONFIG" --leader-elect=false --secure-port 0
start kubelet --kubeconfig "$KUBECONFIG" --config "$state/kubelet.yaml" --node-ip "$NODE_IP"
start kube-proxy --config "$state/kube-proxy.yaml"
start cluster-dns "$NODE_IP:53"

await kubectl wait --for condition=Ready node/node
await kubectl get serviceaccount default
# The cluster has no provisioner, so a few volumes are made beforehand.
for number in {1..6}; do
  mkdir "$state/volume-$number"
  sed "s|@NUMBER@|$number|" "$state/volume.yaml" | kubectl apply -f - >/dev/null
done
echo "Kubernetes $(kubelet --version | cut -d' ' -f2) is up" >&2
# Not exec: the first process must stay, to collect the processes that containerd leaves to it.
"$@" &
wait $!
