"""Playing one episode for its results."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import errors
from ._batches.batch import checked_seed
from ._jobs import external, jobs, wrapped
from ._jobs.job_keywords import connected, report_name
from ._keywords import docstrings
from ._keywords.game import DEFAULT_SCENARIO, Content, _content, _overrides
from ._keywords.reset_options import day_text
from ._output import files
from .env import Env
from .result import Result, _fetch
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
    if policy is None or external.is_stored(policy):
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
        days, rest = divmod(self._steps * self.game.days, self.game.steps_per_episode)
        if self._progress is not None and rest == 0:
            self._progress(days, self.game.days, "playing")
