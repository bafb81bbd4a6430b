"""Questions to a server that need no environment."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from google.protobuf.message import Message

from . import series, spec
from ._batches.owner import fields_of
from ._jobs.jobs import with_series
from ._keywords import docstrings
from ._keywords.arguments import refuse_unknown
from ._keywords.game import DEFAULT_SCENARIO, Content, Game
from ._transport.connection import Connection, Endpoint
from ._transport.leases import Lease
from .v1 import scenario_pb2, status_pb2


@dataclass(frozen=True)
class Description:
    """A scenario after its overrides."""

    toml: str
    # Every bidder's units.
    bidders: dict[str, tuple[str, ...]]
    seats: tuple[str, ...]
    # Only when a task was given.
    game: spec.GameSpec | None
    # The settings and series that change nothing, and real days that no episode plays.
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        bidders, seats = "+".join(self.bidders), "+".join(self.seats) or None
        return f"<Description bidders={bidders} seats={seats} warnings={len(self.warnings)}>"


@docstrings.with_keywords(docstrings.SERVER)
class Client:
    """A server, or without an address the process's private one. It connects when first used."""

    _lease: Lease | None = None

    def __init__(
        self,
        address: str | None = None,
        *,
        token: str | None = None,
        tls: bool | str | os.PathLike[str] | bytes | None = None,
        tls_name: str | None = None,
        retry_seconds: float = Endpoint.retry_seconds,
        threads: int | None = None,
    ) -> None:
        self._endpoint = Endpoint(address, token, tls, tls_name, retry_seconds, threads)

    @property
    def _connection(self) -> Connection:
        if self._lease is None or not self._lease.connection.is_usable():
            self.close()
            connection = Connection.acquire(self._endpoint)
            try:
                self._lease = Lease(self, connection)
            finally:
                connection.release()
        return self._lease.connection

    def scenarios(self) -> dict[str, str]:
        """Gives each preset's summary, by name."""
        request = scenario_pb2.ListScenariosRequest()
        reply = self._connection.call(request, scenario_pb2.ListScenariosResponse)
        return {preset.name: preset.summary for preset in reply.presets}

    @docstrings.with_keywords(docstrings.GAME)
    def describe(self, scenario: Content = DEFAULT_SCENARIO, **keywords: Any) -> Description:
        """Checks a scenario, with the keywords that describe a game, and makes no batch."""
        refuse_unknown(keywords, fields_of(Game), fields_of(Game))
        connection = self._connection
        game = Game(scenario, **keywords)

        def ask() -> scenario_pb2.DescribeScenarioResponse:
            request = scenario_pb2.DescribeScenarioRequest(game=game.message(connection))
            return connection.call(request, scenario_pb2.DescribeScenarioResponse)

        reply = with_series(ask)
        return Description(
            reply.toml,
            {bidder.name: tuple(bidder.units) for bidder in reply.bidders},
            tuple(bidder.name for bidder in reply.bidders if bidder.seat),
            spec._read(reply.spec) if reply.HasField("spec") else None,
            tuple(reply.warnings),
        )

    def upload_series(self, source: Any, kind: str) -> dict[str, Any]:
        """Stores a series, and says how it was read. `kind` is `price`, or another's keyword."""
        return dict(series._upload(self._connection, source, kind, keep=True))

    def status(self) -> dict[str, Any]:
        """Gives the server's load and limits, and this client's batches."""
        reply = self._connection.call(status_pb2.GetStatusRequest(), status_pb2.GetStatusResponse)
        return _plain(reply)

    def close(self) -> None:
        lease, self._lease = self._lease, None
        if lease is not None:
            lease.release()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Client of {self._endpoint.address or 'its own server'}>"

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_lease": None}


def _plain(message: Message) -> dict[str, Any]:
    """Gives every field by name. Protobuf's own JSON drops zeros, and turns counts into text."""
    fields: dict[str, Any] = {}
    for field in message.DESCRIPTOR.fields:
        value = getattr(message, field.name)
        if isinstance(value, Mapping):
            value = dict(value)
        elif field.message_type is not None:
            value = _plain(value) if isinstance(value, Message) else list(map(_plain, value))
        elif (enum := field.enum_type) is not None:
            prefix = enum.values_by_number[0].name.removesuffix("UNSPECIFIED")
            value = enum.values_by_number[value].name.removeprefix(prefix).lower()
        fields[field.name] = value
    return fields
