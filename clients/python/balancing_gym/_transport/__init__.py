"""What carries calls to a server: gRPC, or the server's own code in this process.

Python raises an interrupt in the main thread after any call, and at the start of any function. So
every method here may be abandoned at such a point, and must then hold no lock.
"""

from typing import Protocol

from grpc import StatusCode

_CODES = {code.value[0]: code for code in StatusCode}


class CallError(Exception):
    """A call has ended without the reply that was awaited. A stream's good end has the code OK."""

    def __init__(self, code: StatusCode | int, details: str) -> None:
        super().__init__(code, details)
        self.code = code if isinstance(code, StatusCode) else _CODES.get(code, StatusCode.UNKNOWN)
        self.details = details


class Stream(Protocol):
    """A call with several messages. After any exception, it can only be closed."""

    def send(self, request: bytes, is_last: bool = False) -> None:
        """Returns at once. A `receive` must come before the next `send`."""

    def receive(self) -> bytes: ...

    def close(self) -> None:
        """Cancels the call if it has not ended. Any thread may, and more than once."""


class Transport(Protocol):
    """Messages are serialised, and a method is named by its gRPC path."""

    def call(self, path: str, request: bytes, timeout: float | None) -> bytes: ...

    def open(self, path: str) -> Stream: ...

    def await_connection(self, seconds: float) -> None:
        """Gives a lost connection that long to come back."""

    def close(self) -> None: ...
