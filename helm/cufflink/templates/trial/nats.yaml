{{- define "cufflink.nats" -}}
args: [--config, /config/nats.conf]
env:
  {{- include "cufflink.secretVariable" (list $ "NATS_PASSWORD" "nats-password") | trim | nindent 2 }}
readinessProbe:
  httpGet: { port: 8222, path: /healthz }
  periodSeconds: 5
  timeoutSeconds: 5
volumeMounts:
  - { name: data, mountPath: /data }
  - { name: config, mountPath: /config, readOnly: true }
{{- end }}

{{- if .Values.nats.enabled }}
apiVersion: v1
kind: ConfigMap
metadata: {{- include "cufflink.metadata" (list $ "nats") | nindent 2 }}
data:
  nats.conf: |
    http_port: 8222
    # Above the most that the limit on an event can be set to.
    max_payload: 9MB
    jetstream: { store_dir: /data }
    authorization: { user: cufflink, password: $NATS_PASSWORD, timeout: 30 }
---
{{- $config := dict "name" "config" "configMap" (dict "name" (print (include "cufflink.name" .) "-nats")) }}
{{ include "cufflink.store" (dict "root" $ "store" "nats" "container" (include "cufflink.nats" .) "volumes" (list $config)) }}
{{- end }}
