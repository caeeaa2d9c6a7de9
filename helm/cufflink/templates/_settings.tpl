{{/* A map of settings, such as maxDepth: 16, as a container's variables. */}}
{{- define "cufflink.variables" -}}
{{- range $key, $value := . }}
- name: CUFFLINK_{{ regexReplaceAll "[A-Z]" $key "_${0}" | upper }}
  {{- /* Printed in any other way, a large number gets an exponent. */}}
  value: {{ kindIs "string" $value | ternary $value (toJson $value) | replace "$" "$$" | quote }}
{{- end }}
{{- end }}

{{/* A variable from a key of the release's Secret: (list $ VARIABLE KEY). */}}
{{- define "cufflink.secretVariable" }}
- name: {{ index . 1 }}
  valueFrom:
    secretKeyRef: { name: {{ include "cufflink.secretName" (first .) }}, key: {{ last . }} }
{{- end }}

{{/* The templates below take (list $ PART). */}}

{{/* Every setting of a part, or of an app server, that is not a secret. */}}
{{- define "cufflink.settings" -}}
{{- $ := first . }}{{ $part := last . }}{{ $name := include "cufflink.name" $ -}}
{{- $settings := dict "host" ($.Values.ipv6 | ternary "::" "0.0.0.0") "port" (include "cufflink.port" $part) "opsPort" (include "cufflink.port" "operations") -}}
{{- $_ := set $settings "drainTimeoutMs" (mul 1000 (include "cufflink.drainSeconds" $)) -}}
{{- $keys := dict "adapter" "adapters" "listener" "listeners" "repository" "repositories" "coordinator" "coordinators" "broker" "brokers" -}}
{{- range $peer := get (include "cufflink.parts" $ | fromYaml) $part -}}
{{- with get $keys $peer }}{{ $_ := set $settings . (printf "%s-%s:%s" $name $peer (include "cufflink.port" $peer)) }}{{ end -}}
{{- end -}}
{{- if eq $part "listener" -}}
{{- $_ := merge $settings (pick $.Values.autoscaling "multiplex" "minHandlers" "maxHandlers" "headroom") -}}
{{- $_ := set $settings "settleMs" (mul 1000 $.Values.autoscaling.settleSeconds) -}}
{{- $_ := set $settings "security" $.Values.security.level -}}
{{- if eq $.Values.autoscaling.mode "listener" -}}
{{- $_ := merge $settings (dict "poolDriver" "kubernetes" "handlerDeployment" (print $name "-handler")) -}}
{{- end -}}
{{- end -}}
{{- if and (eq $part "relay") $.Values.admin.enabled }}{{ $_ := set $settings "administration" "closed" }}{{ end -}}
{{- if and (eq $part "admin") (eq $.Values.security.level "none") }}{{ $_ := set $settings "openToAnyone" true }}{{ end -}}
{{- $folders := include "cufflink.folders" . | fromYaml -}}
{{- range $folder, $key := dict "mutual-tls" "mutualTlsDir" "public-tls" "publicTlsDir" "nats-tls" "natsTlsDir" -}}
{{- if hasKey $folders $folder }}{{ $_ := set $settings $key (print "/etc/cufflink/" $folder) }}{{ end -}}
{{- end -}}
{{- if $folders.access }}{{ $_ := set $settings "accessFile" "/etc/cufflink/access/access.yaml" }}{{ end -}}
{{- range $key, $value := $.Values.settings }}{{ $_ := set $settings $key $value }}{{ end -}}
{{- range $key, $value := dig $part "settings" dict $.Values.AsMap }}{{ $_ := set $settings $key $value }}{{ end -}}
{{- toYaml $settings -}}
{{- end }}

{{- define "cufflink.environment" -}}
{{- $ := first . }}{{ $part := last . }}{{ $name := include "cufflink.name" $ -}}
{{- $peers := get (include "cufflink.parts" $ | fromYaml) $part -}}
- name: CUFFLINK_ADVERTISE_HOST
  valueFrom:
    fieldRef: { fieldPath: status.podIP }
{{- include "cufflink.variables" (include "cufflink.settings" . | fromYaml) }}
{{- if has "postgresql" $peers }}
{{- if $.Values.postgresql.enabled }}
{{- include "cufflink.secretVariable" (list $ "POSTGRESQL_PASSWORD" "postgresql-password") }}
- name: CUFFLINK_DATABASE_URL
  value: postgres://cufflink:$(POSTGRESQL_PASSWORD)@{{ $name }}-postgresql/cufflink
{{- else }}
- name: CUFFLINK_DATABASE_URL
  valueFrom:
    secretKeyRef: {{ toJson $.Values.postgresql.external.urlSecret }}
{{- end }}
{{- end }}
{{- if has "nats" $peers }}
{{- if $.Values.nats.enabled }}
{{- include "cufflink.secretVariable" (list $ "NATS_PASSWORD" "nats-password") }}
- name: CUFFLINK_NATS_URL
  value: nats://cufflink:$(NATS_PASSWORD)@{{ $name }}-nats:4222
{{- else }}
- name: CUFFLINK_NATS_URL
  valueFrom:
    secretKeyRef: {{ toJson $.Values.nats.external.urlSecret }}
{{- end }}
{{- end }}
{{- include "cufflink.securityEnvironment" . }}
{{- range $variable, $value := $.Values.otel }}
- { name: {{ $variable }}, value: {{ quote $value }} }
{{- end }}
{{- end }}

{{/* The longest transaction, and time for its commit. */}}
{{- define "cufflink.drainSeconds" -}}
{{- .Values.shutdown.drainSeconds | default (add 30 (divf (.Values.settings.maxTransactionTimeoutMs | default 300000) 1000 | ceil)) | int -}}
{{- end }}
