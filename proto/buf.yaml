version: v2
modules:
  - path: .
lint:
  use:
    - STANDARD
  # Its names are fixed by the protocol that it is compatible with.
  ignore:
    - dm_env_rpc
breaking:
  use:
    - FILE
