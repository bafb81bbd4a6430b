"""Playing a `Backtest` or a `Bid` call, with any kind of policy in the battery's seat."""

from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Any

from google.protobuf.message import Message

from .._keywords.game import Content, _content
from .._opponents import seating
from ..opponents import Policy, Pool
from . import external, jobs, seats, wrapped
from .job_keywords import connected

DEFAULT_SCENARIO = "germany-cross-market"


def game_of(
    scenario: Content | None, env: Any, keywords: dict[str, Any]
) -> tuple[Content, dict[str, Any]]:
    """The scenario and the keywords, with those of a training environment as the defaults."""
    if env is not None:
        keywords = wrapped.keywords_of(env, keywords, held_out=True)
        inherited = keywords.pop("scenario")
        scenario = inherited if scenario is None else scenario
    return DEFAULT_SCENARIO if scenario is None else scenario, keywords


def play(
    caller: Callable[..., Any],
    messages: tuple[Any, type[Message]],
    policy: Any,
    scenario: Content,
    keywords: dict[str, Any],
    *,
    env: Any,
    batched: bool,
    progress: jobs.OnProgress | None,
) -> seats.Match:
    """`messages` are the first request, which lacks its game and policy, and the replies' type."""
    request, reply = messages
    start = request.start
    if isinstance(policy, Mapping):
        scored = seats.scored_of(policy, keywords)
        if len(scored) > 1:
            raise ValueError(f"`{caller.__name__}` has one seat, and `policy` names {list(scored)}")
        (policy,) = scored.values()
    is_seated = isinstance(policy, Policy | Pool)
    if is_seated and env is not None:
        raise TypeError("`env` is for one function or model, and not for a dict, Policy or Pool")
    is_function = not (policy is None or is_seated or external.is_stored(policy))
    act = external.batch_function(policy, batched) if is_function else None
    opponents = keywords["opponents"] = seating.opponents_in(keywords)

    with connected(caller, scenario, keywords, held_out=True) as (runner, game):
        live = seating.live(opponents)
        if live:
            start.opponents.extend(live)
        if is_seated:
            own = {seats.alone(runner, game, opponents): policy}
            live |= {
                name: seating.with_default(entry, batched)
                for name, entry in seating.live(own).items()
            }
            for file in seating.files(own):
                start.policy.CopyFrom(file)
        elif policy is not None and act is None:
            start.policy.content = _content(policy)
        start.caller_plays = policy is not None and not start.HasField("policy")
        start.game.CopyFrom(game)

        def attempt() -> seats.Match:
            with closing(runner.connection.open(type(request))) as stream:
                call = seats.Call(runner.connection, stream, request, reply, start.seed)
                match = seats.Match(call, live, progress)
                if act is not None and env is None:
                    match.play(act)
                elif act is not None:
                    wrapped.play(env, match, act)
                return match

        # A function may have a memory, so it is never played a second time.
        return jobs.queued(attempt) if live or act is not None else runner.persist(attempt)
