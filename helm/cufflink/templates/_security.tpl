{{/* The kind of process that a part proves itself to be. */}}
{{- define "cufflink.kind" -}}
{{- get (dict "relay" "relay" "admin" "relay" "adapter" "adapter" "server" "server") . | default "inner" -}}
{{- end }}

{{/* The keys of the release's Secret. Some are made before they are needed, so that a new option finds them. */}}
{{- define "cufflink.secretKeys" -}}
[admin-password, app-password, inner-secret, relay-secret, adapter-secret, server-secret
{{- if .Values.postgresql.enabled }}, postgresql-password, bank-password{{ end }}
{{- if .Values.nats.enabled }}, nats-password{{ end }}]
{{- end }}

{{/* The credentials of a part: (list $ PART). Without mutual TLS it holds its own secret and those of its callers. */}}
{{- define "cufflink.securityEnvironment" -}}
{{- $ := first . }}{{ $part := last . }}
{{- if eq $part "listener" }}
{{- include "cufflink.secretVariable" (list $ "CUFFLINK_ADMIN_PASSWORD" "admin-password") }}
{{- if eq $.Values.security.level "app-password" }}
{{- include "cufflink.secretVariable" (list $ "CUFFLINK_APP_PASSWORD" "app-password") }}
{{- end }}
{{- end }}
{{- if eq $.Values.security.mutualTls.mode "none" }}
{{- $callers := dict "listener" (list "relay" "adapter") "handler" (list "relay" "adapter") "adapter" (list "relay") "repository" (list "server") }}
{{- range $kind := prepend (get $callers $part | default list) (include "cufflink.kind" $part) }}
{{- include "cufflink.secretVariable" (list $ (printf "CUFFLINK_%s_SECRET" (upper $kind)) (print $kind "-secret")) }}
{{- end }}
{{- end }}
{{- end }}

{{/* What a part has mounted under /etc/cufflink, as volumes by folder: (list $ PART). Each is read again when it changes. */}}
{{- define "cufflink.folders" -}}
{{- $ := first . }}{{ $part := last . }}{{ $name := include "cufflink.name" $ }}
{{- $peers := get (include "cufflink.parts" $ | fromYaml) $part }}
{{- if ne $.Values.security.mutualTls.mode "none" }}
mutual-tls: { secret: { secretName: {{ $name }}-tls-{{ include "cufflink.kind" $part }} } }
{{- end }}
{{- if and (eq $part "relay") $.Values.relay.tlsSecret }}
public-tls: { secret: { secretName: {{ quote $.Values.relay.tlsSecret }} } }
{{- end }}
{{- if and (eq $part "listener") (or $.Values.security.access $.Values.security.accessConfigMap) }}
access: { configMap: { name: {{ $.Values.security.accessConfigMap | default (print $name "-access") | quote }} } }
{{- end }}
{{- range $store := list "postgresql" "nats" }}
{{- $secret := (get $.Values $store).external.tlsSecret }}
{{- if and $secret (has $store $peers) }}
{{ $store }}-tls: { secret: { secretName: {{ quote $secret }} } }
{{- end }}
{{- end }}
{{- end }}

{{/* The Service through which the admin works. */}}
{{- define "cufflink.adminService" -}}
{{ include "cufflink.name" . }}-{{ .Values.admin.enabled | ternary "admin" "relay" }}
{{- end }}

{{/* What the command line needs to log on as the admin. */}}
{{- define "cufflink.adminEnvironment" -}}
- { name: CUFFLINK_URL, value: "http://{{ include "cufflink.adminService" . }}:{{ .Values.relay.service.port }}" }
- { name: CUFFLINK_USER, value: admin }
{{- include "cufflink.secretVariable" (list . "CUFFLINK_PASSWORD" "admin-password") }}
{{- include "cufflink.secretVariable" (list . "CUFFLINK_ADMIN_PASSWORD" "admin-password") }}
{{- if eq .Values.security.level "app-password" }}
{{- include "cufflink.secretVariable" (list . "CUFFLINK_APP_PASSWORD" "app-password") }}
{{- end }}
{{- end }}
