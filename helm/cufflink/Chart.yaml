apiVersion: v2
name: cufflink
description: A transactional service gateway with typed calls, two-phase commit and filtered events
type: application
version: 0.1.0
appVersion: 0.1.0
# The pause before a pod stops uses the lifecycle action "sleep".
kubeVersion: ">=1.30.0-0"
keywords: [gateway, transactions, grpc, events]
