apiVersion: v1
kind: Pod
metadata:
  {{- include "cufflink.metadata" (list $ "test") | nindent 2 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  {{- include "cufflink.podSpec" (list $ .Values.pod) | nindent 2 }}
  automountServiceAccountToken: false
  restartPolicy: Never
  containers:
    - name: test
      {{- include "cufflink.container" (list $ .Values.pod) | nindent 6 }}
      {{- if .Values.test.call }}
      args: {{ prepend .Values.test.call "call" | toJson }}
      {{- else if .Values.example.enabled }}
      args: [call, TOUPPER, STRING=hello]
      {{- else }}
      {{- /* With no service to call, this still passes through the relay, the listener, PostgreSQL and a handler. */}}
      args: [status]
      {{- end }}
      env: {{- include "cufflink.adminEnvironment" . | nindent 8 }}
