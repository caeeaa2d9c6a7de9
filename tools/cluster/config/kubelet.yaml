apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
containerRuntimeEndpoint: unix:///run/containerd/containerd.sock
clusterDomain: cluster.local
clusterDNS: ["@NODE_IP@"]
resolvConf: ""
volumePluginDir: "@STATE@/plugins"
# Fail, and never change a setting of the machine's kernel.
protectKernelDefaults: true
oomScoreAdj: 0
failSwapOn: false
# The images cannot be pulled again, so none may be collected, however full the machine's disk is.
imageGCHighThresholdPercent: 100
evictionHard: { memory.available: 100Mi }
localStorageCapacityIsolation: false
# Only the test can reach this network.
authentication: { anonymous: { enabled: true }, webhook: { enabled: false } }
authorization: { mode: AlwaysAllow }
