"""Playing some policies against each other."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import errors
from ._batches.batch import checked_seed
from ._jobs import jobs, seats
from ._jobs.job_keywords import connected
from ._keywords import docstrings
from ._keywords.arguments import check_counts, check_numbers
from ._keywords.game import DEFAULT_SCENARIO, Content
from ._opponents import seating
from .v1 import agent_pb2

# By seat, its profit in each episode.
_Profits = Mapping[str, Sequence[float]]
_Samples = NDArray[np.float64]


@docstrings.with_keywords(docstrings.GAME, docstrings.SERVER)
def tournament(
    policies: Mapping[str, Any] | Sequence[Any],
    scenario: Content = DEFAULT_SCENARIO,
    *,
    batched: bool = False,
    seed: int = 0,
    episodes: int | None = None,
    best_response_years: float | None = None,
    all_days: bool = False,
    progress: jobs.OnProgress | None = None,
    **keywords: Any,
) -> dict[str, Any]:
    """Plays each policy against each, on the held-out episodes that `evaluate` has.

    One policy takes each of the `seats` in turn, and its rival takes all the others. Every figure
    is for a seat and an episode, as `mean`, `low` and `high` of a 95% interval.

    Args:
        policies: A dict by name, or a list, whose names are "0", "1" and so on. Each is anything
            that `opponents` takes, and must fit every seat.
        batched, seed, episodes, all_days: As in `evaluate`.
        best_response_years: How long a reference agent is trained against each policy. 0: none.
        progress: Is called with the matches that are done, their total and a word.

    Returns:
        `profit_eur[A][B]` is what A earns against B. `best_reply[B]` names the `policy` that earns
        most against B. Its `gain_eur` is what that earns beyond B in the same seat, and `loss_eur`
        is what B then earns less than against itself. `best_response[B]` has the same two figures
        for a reference agent that is trained against B.
    """
    check_counts(episodes=episodes)
    check_numbers(best_response_years=best_response_years)
    if isinstance(policies, list | tuple):
        policies = {str(number): policy for number, policy in enumerate(policies)}
    is_named = isinstance(policies, Mapping) and all(isinstance(name, str) for name in policies)
    if not (is_named and policies):
        raise TypeError("`policies` must be a list of policies, or a dict with their names as text")
    entrants = seating.entries(policies, "policies")
    opponents = seating.opponents_in(keywords)
    keywords |= {"task": keywords.get("task") or "joint", "opponents": opponents}
    options = agent_pb2.EvaluationOptions(
        seed=checked_seed(seed), episodes=episodes, all_days=all_days
    )
    with connected(tournament, scenario, keywords, held_out=not all_days) as (runner, game):
        names = seating.own_seats(runner.connection, game, opponents)
        if len(names) < 2:
            raise ValueError(f"a tournament needs two or more `seats`, and the game has {names}")
        game.seats[:] = [*names, *seating.live(opponents)]
        done, total = 0, len(entrants) * (1 + (len(entrants) - 1) * len(names))

        def match(lineup: Mapping[str, str], years: float | None) -> Any:
            nonlocal done
            common = agent_pb2.ExternalStart(game=game, options=options)
            if years is not None:
                common.options.best_response_years = years
            start = agent_pb2.SeatsStart(common=common, profits_only=True)
            scored = {seat: entrants[name] for seat, name in lineup.items()}
            try:
                reply = seats.score(
                    runner, start, scored, opponents, batched=batched, progress=None
                )
            except errors.InvalidRequestError as error:
                raise type(error)(f"in the match {lineup}: {error}") from error.__cause__
            done += 1
            if progress is not None:
                progress(done, total, "playing")
            return json.loads(reply.scorecard_json)

        table: dict[str, dict[str, Any]] = {name: {} for name in entrants}
        best_reply, best_response = {}, {}
        for rival in entrants:
            field = dict.fromkeys(names, rival)
            alone = match(field, best_response_years)
            own = _split(dict.fromkeys(names, alone["profits_eur"]))
            column = {
                name: own
                if name == rival
                else _split({s: match(field | {s: name}, 0)["profits_eur"] for s in names})
                for name in entrants
            }
            for name, (profits, _) in column.items():
                table[name][rival] = _estimate(profits)
            best = max(column.items(), key=lambda item: float(item[1][0].mean()))[0]
            best_reply[rival] = {"policy": best, **_changes(own, column[best])}
            trained = alone["with_best_response_eur"]
            best_response[rival] = _changes(own, _split(trained)) if trained else None
    return {
        "seats": names,
        "policies": list(entrants),
        "profit_eur": table,
        "best_reply": best_reply,
        "best_response": best_response,
    }


def _split(matches: Mapping[str, _Profits]) -> tuple[_Samples, _Samples]:
    """`matches` are by the challenger's seat. Gives its profit by episode, and a rival's."""
    own = [profits[seat] for seat, profits in matches.items()]
    others = [it[other] for seat, it in matches.items() for other in it if other != seat]
    return np.mean(own, axis=0), np.mean(others, axis=0)


def _changes(
    alone: tuple[_Samples, _Samples], challenged: tuple[_Samples, _Samples]
) -> dict[str, Any]:
    gain, loss = challenged[0] - alone[0], alone[1] - challenged[1]
    return {"gain_eur": _estimate(gain), "loss_eur": _estimate(loss)}


def _estimate(samples: _Samples) -> dict[str, Any]:
    """The mean, with Student's 95% interval. One sample gives none."""
    count, mean = len(samples), float(samples.mean())
    if count < 2:
        return {"mean": mean, "low": None, "high": None, "samples": count}
    # With n degrees of freedom, the angle atan(t / sqrt(n)) has a density of cos^(n - 1).
    angles = np.linspace(0, np.pi / 2, 20_001)
    shares = np.cumsum(np.cos((angles[1:] + angles[:-1]) / 2) ** (count - 2))
    t = np.sqrt(count - 1) * np.tan(np.interp(0.95, shares / shares[-1], angles[1:]))
    margin = float(t * samples.std(ddof=1) / np.sqrt(count))
    return {"mean": mean, "low": mean - margin, "high": mean + margin, "samples": count}
