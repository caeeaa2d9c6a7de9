{{- if eq .Values.security.mutualTls.mode "certManager" }}
{{- $name := include "cufflink.name" . }}
{{- $issuerRef := .Values.security.mutualTls.issuerRef }}
{{- if not $issuerRef }}
{{- $issuerRef = dict "name" (print $name "-ca") }}
apiVersion: cert-manager.io/v1
kind: Issuer
metadata: {{- include "cufflink.metadata" (list $ "self-signed") | nindent 2 }}
spec:
  selfSigned: {}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata: {{- include "cufflink.metadata" (list $ "ca") | nindent 2 }}
spec:
  isCA: true
  commonName: {{ $name }}-ca
  secretName: {{ $name }}-ca
  duration: 87600h
  {{- /* A renewal with a new key would part the pods that have the new CA from those that have the old. */}}
  privateKey: { algorithm: ECDSA, size: 256, rotationPolicy: Never }
  issuerRef: { name: {{ $name }}-self-signed }
---
apiVersion: cert-manager.io/v1
kind: Issuer
metadata: {{- include "cufflink.metadata" (list $ "ca") | nindent 2 }}
spec:
  ca: { secretName: {{ $name }}-ca }
{{- end }}

{{- range $kind := list "inner" "relay" "adapter" "server" }}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata: {{- include "cufflink.metadata" (list $ (print "tls-" $kind)) | nindent 2 }}
spec:
  secretName: {{ $name }}-tls-{{ $kind }}
  dnsNames: [{{ $kind }}.cufflink]
  usages: [digital signature, server auth, client auth]
  privateKey: { algorithm: ECDSA, size: 256, rotationPolicy: Always }
  issuerRef: {{ toJson $issuerRef }}
{{- end }}
{{- end }}
