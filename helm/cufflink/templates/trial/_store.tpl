{{/* A store for the trial: (dict "root" $ "store" NAME "container" YAML ["volumes" LIST]). Its data is in /data. */}}
{{- define "cufflink.store" -}}
{{- $ := .root }}{{ $self := list $ .store }}{{ $values := get $.Values .store -}}
{{- $pod := include "cufflink.podValues" $self | fromYaml -}}
apiVersion: v1
kind: Service
metadata: {{- include "cufflink.metadata" $self | nindent 2 }}
spec:
  selector: {{- include "cufflink.selector" $self | nindent 4 }}
  ports:
    - { name: {{ .store }}, port: {{ include "cufflink.port" .store }} }
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {{- include "cufflink.metadata" $self | nindent 2 }}
spec:
  serviceName: {{ include "cufflink.name" $ }}-{{ .store }}
  selector:
    matchLabels: {{- include "cufflink.selector" $self | nindent 6 }}
  template:
    metadata:
      {{- /* No label with our version, so that an upgrade of Cufflink does not restart the store. */}}
      labels: {{- include "cufflink.selector" $self | nindent 8 }}
    spec:
      {{- include "cufflink.podSpec" (list $ $pod) | nindent 6 }}
      automountServiceAccountToken: false
      containers:
        - name: {{ .store }}
          image: {{ quote $values.image }}
          {{- include "cufflink.containerSecurity" . | nindent 10 }}
          {{- pick $pod "resources" | toYaml | nindent 10 }}
          {{- .container | nindent 10 }}
      volumes:
        {{- toYaml .volumes | nindent 8 }}
        {{- if not $values.persistence.enabled }}
        - { name: data, emptyDir: {} }
        {{- end }}
  {{- with $values.persistence }}
  {{- if .enabled }}
  volumeClaimTemplates:
    - metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        resources: { requests: { storage: {{ quote .size }} } }
        {{- with .storageClass }}
        storageClassName: {{ quote . }}
        {{- end }}
  {{- end }}
  {{- end }}
{{- end }}
