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
