"""The calls that the server runs as jobs: `run`, `train` and `evaluate`."""
