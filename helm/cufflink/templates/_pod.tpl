{{/* `pod`, with the component's own `pod` laid over it: (list $ COMPONENT). */}}
{{- define "cufflink.podValues" -}}
{{- mergeOverwrite (deepCopy (first .).Values.pod) (dig (last .) "pod" dict (first .).Values.AsMap) | toYaml -}}
{{- end }}

{{/* What every pod's spec has: (list $ POD_VALUES). */}}
{{- define "cufflink.podSpec" -}}
{{- /* The Service "cufflink-relay" would become variables that look like settings. */ -}}
enableServiceLinks: false
{{- with (first .).Values.image.pullSecrets }}
imagePullSecrets: {{ toJson . }}
{{- end }}
{{- range $key, $value := pick (last .) "securityContext" "nodeSelector" "tolerations" "affinity" "priorityClassName" }}
{{- with $value }}
{{ dict $key . | toYaml }}
{{- end }}
{{- end }}
{{- end }}

{{/* The restricted Pod Security profile, and a read-only file system. */}}
{{- define "cufflink.containerSecurity" -}}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }
{{- end }}

{{/* What every container of our image has: (list $ POD_VALUES). */}}
{{- define "cufflink.container" -}}
image: {{ include "cufflink.image" (first .) | quote }}
imagePullPolicy: {{ (first .).Values.image.pullPolicy }}
{{ include "cufflink.containerSecurity" . }}
{{ pick (last .) "resources" | toYaml }}
{{- end }}

{{/* The pod of a part or of an app server: (dict "root" $ "part" PART "component" COMPONENT "run" MAP ["env" LIST]). */}}
{{- define "cufflink.serverPod" -}}
{{- $ := .root }}{{ $self := list $ .component }}{{ $isServer := eq .part "server" -}}
{{- $pod := include "cufflink.podValues" (list $ ($isServer | ternary "example" .part)) | fromYaml -}}
{{- /* Handlers and app servers are found by no name, and tell their callers themselves that they are going. */ -}}
{{- $delay := has .part (list "handler" "server") | ternary 0 (int $.Values.shutdown.delaySeconds) -}}
{{- $scales := and (eq .part "listener") (eq $.Values.autoscaling.mode "listener") -}}
metadata:
  labels:
    {{- include "cufflink.labels" $self | nindent 4 }}
    {{- if $isServer }}
    cufflink/server-of: {{ include "cufflink.name" $ }}
    {{- end }}
    {{- with $pod.labels }}{{ toYaml . | nindent 4 }}{{ end }}
  {{- with $pod.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  {{- include "cufflink.podSpec" (list $ $pod) | nindent 2 }}
  automountServiceAccountToken: {{ $scales }}
  {{- if $scales }}
  serviceAccountName: {{ include "cufflink.name" $ }}-listener
  {{- end }}
  {{- /* After its drain, a process takes up to 5 s to close its connections. */}}
  terminationGracePeriodSeconds: {{ add $delay (include "cufflink.drainSeconds" $) 10 }}
  {{- with $pod.spread }}
  topologySpreadConstraints:
    {{- range $topologyKey, $whenUnsatisfiable := . }}
    - topologyKey: {{ $topologyKey }}
      whenUnsatisfiable: {{ $whenUnsatisfiable }}
      maxSkew: 1
      matchLabelKeys: [pod-template-hash]
      labelSelector:
        matchLabels: {{- include "cufflink.selector" $self | nindent 10 }}
    {{- end }}
  {{- end }}
  containers:
    - name: {{ first (.run.args | default (list .part)) }}
      {{- toYaml .run | nindent 6 }}
      {{- include "cufflink.container" (list $ $pod) | nindent 6 }}
      ports:
        - { name: main, containerPort: {{ include "cufflink.port" .part }} }
        - { name: operations, containerPort: {{ include "cufflink.port" "operations" }} }
      env:
        {{- include "cufflink.environment" (list $ .part) | nindent 8 }}
        {{- with concat (.env | default list) $pod.env }}{{ toYaml . | nindent 8 }}{{ end }}
      {{- range $probe, $path := dict "startup" "/startupz" "readiness" "/readyz" "liveness" "/livez" }}
      {{ $probe }}Probe:
        httpGet: { port: operations, path: {{ $path }} }
        {{- get $pod.probes $probe | toYaml | nindent 8 }}
      {{- end }}
      {{- if $delay }}
      lifecycle:
        preStop: { sleep: { seconds: {{ $delay }} } }
      {{- end }}
      {{- $mounts := $pod.volumeMounts | default list }}{{ $volumes := $pod.volumes | default list }}
      {{- range $folder, $source := include "cufflink.folders" (list $ .part) | fromYaml }}
      {{- $mounts = append $mounts (dict "name" $folder "mountPath" (print "/etc/cufflink/" $folder) "readOnly" true) }}
      {{- $volumes = append $volumes (set $source "name" $folder) }}
      {{- end }}
      {{- with $mounts }}
      volumeMounts: {{- toYaml . | nindent 8 }}
      {{- end }}
  {{- with $volumes }}
  volumes: {{- toYaml . | nindent 4 }}
  {{- end }}
{{- end }}

{{/* A Deployment and its disruption budget. Takes what cufflink.serverPod does, and "replicas". */}}
{{- define "cufflink.workload" -}}
{{- $self := list .root .component -}}
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "cufflink.metadata" $self | nindent 2 }}
spec:
  {{- /* Handlers have none, so that an upgrade leaves the count to whatever scales them. */}}
  {{- if ne .part "handler" }}
  replicas: {{ int .replicas }}
  {{- end }}
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 25% }
  selector:
    matchLabels: {{- include "cufflink.selector" $self | nindent 6 }}
  template: {{- include "cufflink.serverPod" . | nindent 4 }}
{{- if .root.Values.disruptionBudget.enabled }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {{- include "cufflink.metadata" $self | nindent 2 }}
spec:
  maxUnavailable: {{ toJson .root.Values.disruptionBudget.maxUnavailable }}
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {{- include "cufflink.selector" $self | nindent 6 }}
{{- end }}
{{- end }}
