version: v2
clean: true
plugins:
  - local: node_modules/.bin/protoc-gen-ts_proto
    out: lib/gen
    strategy: all
    opt:
      # Generic definitions keep grpc-js out of the browser's bundle; lib/grpc binds them to it.
      - outputServices=generic-definitions
      - oneof=unions-value
      - forceLong=bigint
      - enumsAsLiterals=true
      - removeEnumPrefix=true
      - unrecognizedEnum=false
      - outputJsonMethods=false
      - outputPartialMethods=false
      - useOptionals=none
      - importSuffix=.ts
      - exportCommonSymbols=false
      - annotateFilesWithVersion=false
  # A bundler cannot drop half of a codec. So the client has copies that only write requests, and only read answers.
  - local: node_modules/.bin/protoc-gen-ts_proto
    out: lib/gen/client-requests
    types: [cufflink.v1.ClientBatch]
    strategy: all
    opt:
      - outputServices=none
      - oneof=unions-value
      - forceLong=bigint
      - enumsAsLiterals=true
      - removeEnumPrefix=true
      - unrecognizedEnum=false
      - outputJsonMethods=false
      - outputPartialMethods=false
      - useOptionals=none
      - importSuffix=.ts
      - exportCommonSymbols=false
      - annotateFilesWithVersion=false
      - outputEncodeMethods=encode-only
      - comments=false
  - local: node_modules/.bin/protoc-gen-ts_proto
    out: lib/gen/client-answers
    types: [cufflink.v1.GatewayBatch]
    strategy: all
    opt:
      - outputServices=none
      - oneof=unions-value
      - forceLong=bigint
      - enumsAsLiterals=true
      - removeEnumPrefix=true
      - unrecognizedEnum=false
      - outputJsonMethods=false
      - outputPartialMethods=false
      - useOptionals=none
      - importSuffix=.ts
      - exportCommonSymbols=false
      - annotateFilesWithVersion=false
      - outputEncodeMethods=decode-only
      - comments=false
