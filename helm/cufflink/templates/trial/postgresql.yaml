{{- define "cufflink.postgresql" -}}
command: [sh, -c]
args:
  - |
    {{- .Files.Get "files/postgresql.sh" | trim | nindent 4 }}
env:
  - { name: PGDATA, value: /data/postgresql }
  - { name: PGHOST, value: /tmp }
  - { name: PGUSER, value: postgres }
  {{- include "cufflink.secretVariable" (list $ "CUFFLINK_PASSWORD" "postgresql-password") | trim | nindent 2 }}
  {{- include "cufflink.secretVariable" (list $ "BANK_PASSWORD" "bank-password") | trim | nindent 2 }}
readinessProbe:
  exec: { command: [pg_isready] }
  periodSeconds: 5
  timeoutSeconds: 5
lifecycle:
  {{- /* At SIGTERM it would wait for every client to leave. */}}
  preStop:
    exec: { command: [pg_ctl, stop, --mode, fast] }
volumeMounts:
  - { name: data, mountPath: /data }
  - { name: tmp, mountPath: /tmp }
{{- end }}

{{- if .Values.postgresql.enabled }}
{{ include "cufflink.store" (dict "root" $ "store" "postgresql" "container" (include "cufflink.postgresql" .) "volumes" (list (dict "name" "tmp" "emptyDir" dict))) }}
{{- end }}
