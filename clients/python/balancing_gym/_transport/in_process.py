"""The transport to the server's own code, inside this process."""

import importlib
import importlib.util
from contextlib import closing
from typing import TYPE_CHECKING

from ..errors import ServerUnavailableError

if TYPE_CHECKING:
    from .. import _native

_EXTENSION = "balancing_gym._native"


def is_installed() -> bool:
    return importlib.util.find_spec(_EXTENSION) is not None


class InProcessTransport:
    def __init__(self, threads: int | None) -> None:
        self._extension = importlib.import_module(_EXTENSION)
        try:
            self._server: _native.Server = self._extension.Server(
                None if threads is None else str(threads)
            )
        except ValueError as error:
            raise ServerUnavailableError(f"the private server did not start: {error}") from None

    def call(self, path: str, request: bytes, timeout: float | None) -> bytes:
        with closing(self.open(path)) as call:
            call.send(request, True)
            return call.receive(timeout)

    def open(self, path: str) -> "_native.Call":
        return self._server.open(path)

    def steps(self, batch_id: str, seat_token: str, size: int) -> "_native.Steps":
        steps: _native.Steps = self._extension.Steps(self._server, batch_id, seat_token, size)
        return steps

    def await_connection(self, seconds: float) -> None:
        """There is no connection to lose."""

    def close(self) -> None:
        self._server.stop()
