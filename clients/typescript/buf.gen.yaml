version: v2
clean: true
inputs:
  - directory: ../../proto
    paths: [../../proto/balancing_gym]
plugins:
  - local: protoc-gen-ts_proto
    out: src/generated
    strategy: all
    opt:
      - annotateFilesWithVersion=false
      - env=node
      - exportCommonSymbols=false
      - forceLong=bigint
      - importSuffix=.js
      - outputIndex=true
      - outputJsonMethods=false
      - outputServices=grpc-js
      - removeEnumPrefix=true
      - unrecognizedEnum=false
      - useExactTypes=false
