{{- /* What values.schema.json cannot say, or cannot say clearly. */ -}}
{{- with .Values }}
{{- if gt (int .autoscaling.minHandlers) (int .autoscaling.maxHandlers) }}
{{- fail "autoscaling.minHandlers must not be more than autoscaling.maxHandlers" }}
{{- end }}
{{- if and (eq .autoscaling.mode "keda") (not .autoscaling.keda.prometheusUrl) }}
{{- fail "autoscaling.mode keda needs autoscaling.keda.prometheusUrl" }}
{{- end }}
{{- range $store := list "postgresql" "nats" }}
{{- $values := get $.Values $store }}
{{- if eq $values.enabled (not (empty $values.external.urlSecret.name)) }}
{{- fail (printf "either leave %s.enabled true, or set it to false and set %s.external.urlSecret.name" $store $store) }}
{{- end }}
{{- end }}
{{- if and .example.enabled (not .postgresql.enabled) }}
{{- fail "the example keeps its accounts in the trial's PostgreSQL: set example.enabled to false" }}
{{- end }}
{{- if and (eq .security.level "none") (not (or .relay.settings.openToAnyone .settings.openToAnyone)) }}
{{- fail "at security.level none anyone who reaches the relay may call; to accept that, set relay.settings.openToAnyone to true" }}
{{- end }}
{{- if and .security.access .security.accessConfigMap }}
{{- fail "set security.access or security.accessConfigMap, not both" }}
{{- end }}
{{- if and .relay.tlsSecret (not .admin.enabled) }}
{{- fail "relay.tlsSecret needs admin.enabled, because the chart's Jobs reach a relay by a name that no public certificate has" }}
{{- end }}
{{- if and .gateway.enabled (not (and .gateway.parentRefs .gateway.host)) }}
{{- fail "gateway.enabled needs gateway.parentRefs and gateway.host" }}
{{- end }}
{{- if and .ingress.enabled (not .ingress.host) }}
{{- fail "ingress.enabled needs ingress.host" }}
{{- end }}
{{- range $key := list "gateway" "ingress" }}
{{- with get $.Values $key }}
{{- if and .enabled (eq .host .grpcHost) }}{{ fail (printf "%s.grpcHost must differ from %s.host" $key $key) }}{{ end }}
{{- end }}
{{- end }}
{{- end }}
