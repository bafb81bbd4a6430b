"""Playing one episode for its results."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import errors
from ._batches.batch import checked_seed
from ._batches.owner import Options, fields_of
from ._jobs import external, jobs, seats, wrapped
from ._jobs.job_keywords import connected, report_name
from ._keywords import docstrings
from ._keywords.arguments import names
from ._keywords.game import DEFAULT_SCENARIO, Content, _content, _overrides
from ._keywords.reset_options import day_text
from ._opponents import seating
from ._output import files
from .env import Env
from .multi_agent import MultiAgentVectorEnv
from .opponents import Policy, Pool
from .result import Result, _fetch
from .spec import GameSpec
from .v1 import agent_pb2


@docstrings.with_keywords(docstrings.GAME, docstrings.SERVER)
def run(
    scenario: Content | None = None,
    *,
    policy: Any = None,
    env: Any = None,
    batched: bool = False,
    seed: int = 0,
    start_day: Any = None,
    out: files.Location | None = None,
    tables: bool = True,
    progress: jobs.OnProgress | None = None,
    **keywords: Any,
) -> Result:
    """Plays one episode. Bidders without a policy follow their built-in strategies.

        result = balancing_gym.run("germany", days=7)
        result.summary["bidders"]["battery"]["profit_eur"]
        result.frames["storage"].plot(x="time", y="charge_mwh")

    Args:
        policy, env, batched: As `evaluate` takes them. A function or a model plays one `seat`, in
            `task`, which is "joint" by default. It can be watched with `render_mode="human"`.
        seed: The episode is the first that an `Env` has with this seed.
        start_day: On real series, its first day, as a date or as "2024-03-01".
        out: A folder for the CSV files and the report.
        tables: False leaves out the frames, which can take a few hundred megabytes for a year.
        progress: Is called with the days done, their total and a word.
    """
    if env is not None:
        keywords = wrapped.keywords_of(env, keywords, held_out=False)
        inherited = keywords.pop("scenario")
        scenario = inherited if scenario is None else scenario
    scenario = DEFAULT_SCENARIO if scenario is None else scenario
    if start_day is not None:
        chosen = {"series.start_day": day_text(start_day)}
        keywords["overrides"] = _overrides(keywords.get("overrides")) | chosen
    folder = None if out is None else files.make_folder(out)
    opponents = keywords["opponents"] = seating.opponents_in(keywords)
    if isinstance(policy, Mapping | Policy | Pool):
        if env is not None:
            raise TypeError(
                "`env` is for one function or model, and not for a dict, Policy or Pool"
            )
        opponents.update(_seated(policy, batched, scenario, keywords))
        policy = None
    named = names(keywords.get("seats") or keywords.get("seat"), "seats")
    if opponents and policy is not None and external.is_stored(policy):
        content = _content(policy)
        own = named or seating.bidders_of(content, opponents)
        if not own or not opponents.keys().isdisjoint(own):
            raise ValueError("`policy` must be a policy file for a bidder that is no opponent")
        opponents.update({bidder: Policy(content, trained_as=bidder) for bidder in own})
        policy = None
    if policy is None and opponents:
        keywords.pop("seat", None)
        keywords.pop("seats", None)
    if policy is None and seating.live(opponents):
        result = _of_opponents(scenario, keywords, seed, tables, progress)
    elif policy is None or external.is_stored(policy):
        with connected(run, scenario, keywords, held_out=False) as (runner, game):
            if policy is not None:
                game.policies.add(content=_content(policy), bidders=game.seats)
            request = agent_pb2.RunRequest(
                game=game,
                seed=checked_seed(seed),
                report_name=report_name(scenario),
                without_tables=not tables,
            )
            result = _fetch(runner, request, progress)
    else:
        act = external.batch_function(policy, batched)
        with Env(**{"task": "joint", **keywords, "scenario": scenario, "record": True}) as own:
            episode = _OwnEpisode(own, seed, progress)
            if env is None:
                episode.play(act)
            else:
                wrapped.play(env, episode, act)
            result = own.result(tables=tables)
    if folder is not None:
        result.write(folder)
    return result


def _seated(
    policy: Any, batched: bool, scenario: Content, keywords: dict[str, Any]
) -> dict[str, seating.Entry]:
    """A dict of policies, or one with options, as opponents: `run` treats them alike."""
    opponents = keywords["opponents"]
    if isinstance(policy, Mapping):
        own = seats.scored_of(policy, keywords)
    else:
        shared = {key: it for key, it in keywords.items() if key not in fields_of(Options)}
        with connected(run, scenario, shared, held_out=False) as (runner, game):
            own = {seats.alone(runner, game, opponents): policy}
    if both := own.keys() & opponents.keys():
        raise ValueError(f"{min(both)!r} cannot both be your seat and an opponent")
    return {bidder: seating.with_default(entry, batched) for bidder, entry in own.items()}


def _of_opponents(
    scenario: Content,
    keywords: dict[str, Any],
    seed: int,
    tables: bool,
    progress: jobs.OnProgress | None,
) -> Result:
    """Plays an episode in which any seat that is no opponent is on autopilot."""
    keywords = {"task": "joint", **keywords, "scenario": scenario, "record": True}
    with MultiAgentVectorEnv(1, autoreset_mode="disabled", **keywords) as env:
        env.reset(seed=seed)
        for step in range(env.game.steps_per_episode):
            env.step(dict.fromkeys(env.possible_agents))
            _report(progress, env.game, step + 1)
        return env.result(tables=tables)


def _report(progress: jobs.OnProgress | None, game: GameSpec, steps: int) -> None:
    days, rest = divmod(steps * game.days, game.steps_per_episode)
    if progress is not None and rest == 0:
        progress(days, game.days, "playing")


class _OwnEpisode(external.Episodes):
    def __init__(self, env: Env, seed: int, progress: jobs.OnProgress | None) -> None:
        self._env, self._progress, self._steps = env, progress, 0
        self.game, self.seat, self.is_over = env.game, env.seat, False
        self.observations = env.reset(seed=seed)[0][None]

    def step(self, actions: ArrayLike) -> None:
        rows = np.asarray(actions)
        if rows.ndim == 0 or len(rows) != 1:
            raise errors.InvalidRequestError(
                f"a batched policy must give one action for one episode, not the shape {rows.shape}"
            )
        observation, _, _, self.is_over, _ = self._env.step(rows[0])
        self.observations = observation[None]
        self._steps += 1
        _report(self._progress, self.game, self._steps)
