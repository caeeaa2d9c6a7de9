# Everything comes from Git or from a secret store: no Job makes a password.
security:
  existingSecret: cufflink-credentials
  accessConfigMap: team-access

definitions:
  existingConfigMap: team-definitions
  files:
    GREETINGS.bulk: |
      service=GREET
      export=true
      inbuf=FML32
      outbuf=FML32
      param=NAME
      type=string
      access=in
      param=GREETING
      type=string
      access=out
