# A team's own app server, beside a release named cufflink: kubectl apply -k k8s/app-server
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: cufflink
resources:
  - deployment.yaml
# So that it runs as it is, on Cufflink's image. Yours would be built into an image of your own.
configMapGenerator:
  - { name: greeter, files: [greeter.js] }
images:
  - { name: cufflink, newName: cufflink, newTag: 0.1.0 }
