"""Playing one episode for its results."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _external, _files, _jobs, _manual, _wrapped, errors
from ._batch import checked_seed
from ._game import DEFAULT_SCENARIO, Content, _content, _overrides
from ._job_keywords import connected, report_name
from ._reset import day_text
from .env import Env
from .result import Result, _fetch
from .v1 import agent_pb2


@_manual.with_keywords(_manual.GAME, _manual.SERVER)
def run(
    scenario: Content | None = None,
    *,
    policy: Any = None,
    env: Any = None,
    batched: bool = False,
    seed: int = 0,
    start_day: Any = None,
    out: _files.Location | None = None,
    tables: bool = True,
    progress: _jobs.OnProgress | None = None,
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
        keywords = _wrapped.keywords_of(env, keywords, held_out=False)
        inherited = keywords.pop("scenario")
        scenario = inherited if scenario is None else scenario
    scenario = DEFAULT_SCENARIO if scenario is None else scenario
    if start_day is not None:
        chosen = {"series.start_day": day_text(start_day)}
        keywords["overrides"] = _overrides(keywords.get("overrides")) | chosen
    folder = None if out is None else _files.make_folder(out)
    if policy is None or _external.is_stored(policy):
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
        act = _external.batch_function(policy, batched)
        with Env(**{"task": "joint", **keywords, "scenario": scenario, "record": True}) as own:
            episode = _OwnEpisode(own, seed, progress)
            if env is None:
                episode.play(act)
            else:
                _wrapped.play(env, episode, act)
            result = own.result(tables=tables)
    if folder is not None:
        result.write(folder)
    return result


class _OwnEpisode(_external.Episodes):
    def __init__(self, env: Env, seed: int, progress: _jobs.OnProgress | None) -> None:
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
        days, rest = divmod(self._steps * self.game.days, self.game.steps_per_episode)
        if self._progress is not None and rest == 0:
            self._progress(days, self.game.days, "playing")
