# Ingresses in place of Gateway API routes. The annotations are your controller's; these are for HAProxy's.
ingress:
  enabled: true
  className: haproxy
  host: cufflink.example.com
  grpcHost: grpc.cufflink.example.com
  tlsSecret: cufflink-public
  grpcAnnotations:
    haproxy.org/server-proto: h2
