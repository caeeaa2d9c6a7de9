{{/* Runs before the rest, which cannot start without the Secret: (list $ WEIGHT). */}}
{{- define "cufflink.secretHook" -}}
{{ include "cufflink.metadata" (list (first .) "secret") }}
annotations:
  helm.sh/hook: pre-install,pre-upgrade
  helm.sh/hook-weight: {{ last . | quote }}
  helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
{{- end }}

{{- if not .Values.security.existingSecret }}
{{- $name := include "cufflink.name" . }}
apiVersion: v1
kind: ServiceAccount
metadata: {{- include "cufflink.secretHook" (list $ -1) | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {{- include "cufflink.secretHook" (list $ -1) | nindent 2 }}
rules:
  - { apiGroups: [""], resources: [secrets], resourceNames: [{{ $name }}], verbs: [get, patch] }
  {{- /* RBAC cannot limit this verb by name. */}}
  - { apiGroups: [""], resources: [secrets], verbs: [create] }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {{- include "cufflink.secretHook" (list $ 0) | nindent 2 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $name }}-secret }
subjects: [{ kind: ServiceAccount, name: {{ $name }}-secret, namespace: {{ quote .Release.Namespace }} }]
---
apiVersion: batch/v1
kind: Job
metadata: {{- include "cufflink.secretHook" (list $ 1) | nindent 2 }}
spec:
  backoffLimit: 3
  ttlSecondsAfterFinished: 300
  template:
    metadata:
      labels: {{- include "cufflink.labels" (list $ "secret") | nindent 8 }}
    spec:
      {{- include "cufflink.podSpec" (list $ .Values.pod) | nindent 6 }}
      serviceAccountName: {{ $name }}-secret
      restartPolicy: Never
      containers:
        - name: secret
          {{- include "cufflink.container" (list $ .Values.pod) | nindent 10 }}
          command: [node, dist/cli/kubernetes/make-secret.js, {{ $name }}]
          args: {{ include "cufflink.secretKeys" . }}
{{- end }}
