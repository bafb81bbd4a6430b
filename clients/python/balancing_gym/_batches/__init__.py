"""Batches on a server, as the environments hold them: steps, snapshots and recovery."""
