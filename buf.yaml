version: v2
modules:
  - path: proto
lint:
  use:
    - STANDARD
  # A unary RPC and the frame of a stream share their messages, so these are named for what they hold.
  except:
    - RPC_REQUEST_RESPONSE_UNIQUE
    - RPC_REQUEST_STANDARD_NAME
    - RPC_RESPONSE_STANDARD_NAME
    - SERVICE_SUFFIX
breaking:
  use:
    - FILE
