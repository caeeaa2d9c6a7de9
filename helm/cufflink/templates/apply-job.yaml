{{- $name := include "cufflink.name" . }}
{{- $definitions := .Values.definitions }}
{{- with $definitions.files }}
apiVersion: v1
kind: ConfigMap
metadata: {{- include "cufflink.metadata" (list $ "definitions") | nindent 2 }}
data: {{- toYaml . | nindent 2 }}
{{- end }}

{{- if or .Values.example.enabled $definitions.files $definitions.existingConfigMap }}
---
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "cufflink.metadata" (list $ "apply") | nindent 2 }}
  annotations:
    helm.sh/hook: post-install,post-upgrade,post-rollback
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  backoffLimit: 2
  activeDeadlineSeconds: 900
  ttlSecondsAfterFinished: 300
  template:
    metadata:
      labels: {{- include "cufflink.labels" (list $ "apply") | nindent 8 }}
    spec:
      {{- include "cufflink.podSpec" (list $ .Values.pod) | nindent 6 }}
      automountServiceAccountToken: false
      restartPolicy: Never
      containers:
        - name: apply
          {{- include "cufflink.container" (list $ .Values.pod) | nindent 10 }}
          command: [sh, -c]
          args:
            - |
              {{- .Files.Get "files/apply.sh" | trim | nindent 14 }}
          env:
            {{- include "cufflink.adminEnvironment" . | nindent 12 }}
            {{- if .Values.example.enabled }}
            - { name: EXAMPLE, value: "true" }
            {{- end }}
          volumeMounts:
            - { name: definitions, mountPath: /definitions, readOnly: true }
      volumes:
        - name: definitions
          projected:
            sources:
              {{- if $definitions.files }}
              - configMap: { name: {{ $name }}-definitions }
              {{- end }}
              {{- with $definitions.existingConfigMap }}
              - configMap: { name: {{ quote . }} }
              {{- end }}
              {{- if not (or $definitions.files $definitions.existingConfigMap) }} []{{ end }}
{{- end }}
