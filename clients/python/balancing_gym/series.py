"""Prices and imbalance of the user's own, for the keywords `prices` and `imbalance`."""

from pathlib import Path
from typing import Any

from ._connection import Connection
from .v1 import scenario_pb2

_KINDS = {"price": scenario_pb2.SERIES_KIND_PRICE, "imbalance": scenario_pb2.SERIES_KIND_IMBALANCE}


def _upload(connection: Connection, source: Any, kind: str) -> str:
    """Stores a series on the server, and returns its id."""
    path = Path(source).expanduser()
    request = scenario_pb2.UploadSeriesRequest(kind=_KINDS[kind])
    request.files.files.add(name=path.name, content=path.read_bytes())
    return connection.call(request, scenario_pb2.UploadSeriesResponse).series_id
