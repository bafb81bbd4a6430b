"""The servers that a batch may move between, and which of them this process knows to be down."""

import dataclasses
import time
from collections.abc import Callable, Sequence

from .. import errors
from .._transport.connection import Connection, Endpoint
from .batch import Batch
from .origins import made_on

# With another replica to go to, a client need not wait long for its own.
_LONGEST_WAIT_FOR_A_REPLICA = 5.0
# How long a replica is taken to stay down, and how long it then has to show that it is back.
_OUTAGE_SECONDS, _PROBE_SECONDS = 30.0, 0.5

_Server = tuple[object, ...]
# When each server that is down was last tried, and why it failed.
_outages: dict[_Server, tuple[float, str]] = {}


class Replicas:
    def __init__(self, endpoints: Sequence[Endpoint]) -> None:
        self.retry_seconds = wait = endpoints[0].retry_seconds
        self.has_choice = len(endpoints) > 1
        if self.has_choice:
            wait = min(wait / 4, _LONGEST_WAIT_FOR_A_REPLICA)
        self._endpoints = [dataclasses.replace(it, retry_seconds=wait) for it in endpoints]

    def note_outage(self, endpoint: Endpoint, error: errors.Error) -> None:
        if self.has_choice:
            _outages.setdefault(_server_of(endpoint), (time.monotonic(), str(error)))

    def check(self, endpoint: Endpoint) -> None:
        """Fails at once where another batch has waited in vain, if there is somewhere to go."""
        cause = _outage_of(endpoint) if _outages and self.has_choice else None
        if cause is not None and any(_outage_of(other) is None for other in self._endpoints):
            raise errors.ServerUnavailableError(cause)

    def make_first(self, make: Callable[[Connection], Batch]) -> Batch:
        """Tries each replica once. A refusal is most likely the caller's mistake, and is raised."""
        failures: list[errors.Error] = []
        for endpoint, is_down in self._in_order(0):
            if is_down and any(map(_is_final, failures)):
                break
            if (batch := self._attempt(endpoint, make, failures)) is not None:
                return batch
        is_unreachable = any(isinstance(failure, ConnectionError) for failure in failures)
        default = _unavailable(failures) if is_unreachable else failures[0]
        raise next(filter(_is_final, failures), default)

    def make_again(
        self, make: Callable[[Connection], Batch], last: Endpoint, give_up: float
    ) -> Batch:
        """Goes round the replicas from the `last` one, while there is time and one may yet do."""
        place = self._endpoints.index(last) + (_server_of(last) in _outages)
        while True:
            failures: list[errors.Error] = []
            for endpoint, _ in self._in_order(place):
                if (batch := self._attempt(endpoint, make, failures)) is not None:
                    return batch
            if all(map(_is_final, failures)):
                raise failures[0]
            if time.monotonic() >= give_up:
                raise _unavailable(failures)
            time.sleep(0.1)

    def _in_order(self, place: int) -> list[tuple[Endpoint, bool]]:
        """Gives each with whether it is known to be down. Those that are come last."""
        rotated = self._endpoints[place:] + self._endpoints[:place]
        known = [(it, self.has_choice and _outage_of(it) is not None) for it in rotated]
        return sorted(known, key=lambda pair: pair[1])

    def _attempt(
        self, endpoint: Endpoint, make: Callable[[Connection], Batch], failures: list[errors.Error]
    ) -> Batch | None:
        """Any refusal may be this replica's own: its version, its tokens or its limits."""
        try:
            batch = made_on(endpoint, make)
        except errors.ServerUnavailableError as error:
            self.note_outage(endpoint, error)
            failures.append(error.with_traceback(None))
        except errors.Error as error:
            where = f" (on {endpoint.address})" if self.has_choice else ""
            failures.append(type(error)(f"{error}{where}"))
        else:
            _outages.pop(_server_of(endpoint), None)
            return batch
        return None


def _is_final(failure: errors.Error) -> bool:
    """Whether that replica would say the same later."""
    return not isinstance(failure, ConnectionError | errors.NotFoundError | errors.LimitError)


def _unavailable(failures: Sequence[errors.Error]) -> errors.Error:
    return errors.ServerUnavailableError("; ".join(map(str, failures)))


def _server_of(endpoint: Endpoint) -> _Server:
    return endpoint.address, endpoint.tls, endpoint.tls_name


def _outage_of(endpoint: Endpoint) -> str | None:
    """Gives the cause, if the server is known to be down. Old knowledge is checked first."""
    server = _server_of(endpoint)
    if (outage := _outages.get(server)) is None:
        return None
    tried, cause = outage
    if time.monotonic() - tried < _OUTAGE_SECONDS:
        return cause
    _outages[server] = time.monotonic(), cause
    connection = Connection.acquire(endpoint)
    try:
        if not connection.is_serving(_PROBE_SECONDS):
            return cause
    finally:
        connection.release()
    _outages.pop(server, None)
    return None
