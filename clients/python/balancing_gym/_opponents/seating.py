"""Reading a dict of policies by bidder, and giving each its place in a game."""

import json
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from .._keywords.arguments import hint
from .._transport.connection import Connection
from ..opponents import Policy, Pool
from ..v1 import scenario_pb2

Entry = Policy | Pool


def entry(given: Any) -> Entry:
    """A list is a pool of equal weights."""
    if isinstance(given, Policy | Pool):
        return given
    return Pool(given) if isinstance(given, list | tuple) else Policy(given)


def entries(given: Any, keyword: str) -> dict[str, Entry]:
    if not isinstance(given, Mapping) or not all(isinstance(key, str) for key in given):
        raise TypeError(
            f'`{keyword}` must be a dict by bidder, such as {{"bsp1": policy}}, not {given!r:.80}'
        )
    found = {}
    for bidder, policy in given.items():
        try:
            found[bidder] = entry(policy)
        except TypeError as error:
            raise TypeError(f"`{keyword}[{bidder!r}]`: {error}") from None
        except FileNotFoundError as error:
            cause = f"`{keyword}[{bidder!r}]` takes text as a path, and there is no policy file"
            raise FileNotFoundError(error.errno, cause, error.filename) from None
    return found


def with_default(one: Entry, batched: bool) -> Entry:
    """The same, with `batched` for each function that does not say."""

    def settled(policy: Policy) -> Policy:
        return policy if policy.batched is not None else replace(policy, batched=batched)

    return Pool(map(settled, one.policies), one.weights) if isinstance(one, Pool) else settled(one)


def opponents_in(keywords: Mapping[str, Any]) -> dict[str, Entry]:
    """Those among a call's keywords."""
    given = keywords.get("opponents")
    return {} if given is None else entries(given, "opponents")


def live(every: Mapping[str, Entry] | None) -> dict[str, Entry]:
    """Those that are seats of this process. The server plays a lone policy file itself."""
    return {
        bidder: one
        for bidder, one in (every or {}).items()
        if isinstance(one, Pool) or not one.is_file
    }


def pools(every: Mapping[str, Entry] | None) -> dict[str, Pool]:
    return {bidder: one for bidder, one in (every or {}).items() if isinstance(one, Pool)}


def files(every: Mapping[str, Entry]) -> list[scenario_pb2.Policy]:
    """The others, as the server takes them."""
    return [
        scenario_pb2.Policy(content=one.source, bidders=[bidder], trained_as=one.trained_as or "")
        for bidder, one in every.items()
        if isinstance(one, Policy) and one.is_file
    ]


def bidders(connection: Connection, game: scenario_pb2.Game) -> list[Any]:
    request = scenario_pb2.DescribeScenarioRequest(game=scenario_pb2.Game(scenario=game.scenario))
    return list(connection.call(request, scenario_pb2.DescribeScenarioResponse).bidders)


def own_seats(
    connection: Connection, game: scenario_pb2.Game, opponents: Collection[str]
) -> list[str]:
    """The game's seats, or else the scenario's, that no opponent takes."""
    seats = list(game.seats) or [it.name for it in bidders(connection, game) if it.seat]
    return [seat for seat in seats if seat not in opponents]


def seat(connection: Connection, game: scenario_pb2.Game, opponents: Mapping[str, Entry]) -> None:
    """Adds the opponents to a game. Its seats are then the caller's own, and the live opponents."""
    names = [bidder.name for bidder in bidders(connection, game)]
    for name in opponents:
        if name not in names:
            raise ValueError(
                f"`opponents` names {name!r}{hint(name, names)}, but the bidders are {names}"
            )
        if name in game.seats:
            raise ValueError(f"{name!r} cannot both be your seat and an opponent")
    game.seats[:] = [*own_seats(connection, game, opponents), *live(opponents)]
    game.policies.extend(files(opponents))


def bidders_of(content: bytes, opponents: Collection[str]) -> list[str]:
    """Those of a policy file that are left to it. None, which means all, if that is not known."""
    try:
        header = json.loads(content[8 : 8 + int.from_bytes(content[:8], "little")])
        seats = json.loads(header["__metadata__"]["balancing_gym_policy"])["seats"]
        return [str(seat["bidder"]) for seat in seats if seat["bidder"] not in opponents]
    except (ValueError, LookupError, TypeError, RecursionError):
        # The server says what is wrong with the file.
        return []
