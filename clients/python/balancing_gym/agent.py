"""Training the reference agent, and scoring it or any other policy."""

import json
import os
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import spec
from ._batches.batch import checked_seed
from ._jobs import external, jobs, prediction, seats, wrapped
from ._jobs.job_keywords import connected, report_name
from ._keywords import docstrings
from ._keywords.arguments import check_counts, check_numbers, names, warn
from ._keywords.game import DEFAULT_SCENARIO, Content, _content, choose
from ._opponents import seating
from ._output import files
from .opponents import Policy, Pool
from .spec import SeatSpec
from .v1 import agent_pb2, scenario_pb2


@dataclass(frozen=True)
class Training:
    """A trained reference agent."""

    # The policy file, as `policies=` and `evaluate` take it.
    policy: bytes = field(repr=False)
    # Each seat's profit and learning curve, as `balancing-gym train --json` prints them.
    summary: dict[str, Any] = field(repr=False)
    # What each seat observed and decided in training.
    seats: tuple[SeatSpec, ...] = field(default=(), repr=False, compare=False, kw_only=True)

    def predict(
        self,
        observation: ArrayLike,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
        *,
        seat: str | SeatSpec | None = None,
    ) -> tuple[NDArray[np.float32], None]:
        """Gives a relative action and no state, as a model of Stable-Baselines3 does.

            action, _ = training.predict(observation)

        Args:
            observation: One observation of the task that it was trained in, or a row for each.
            state, episode_start: Are ignored, since the agent has no memory.
            deterministic: A mixed policy always draws with the same random number, and not afresh.
            seat: The bidder, where several were trained. For the observations of another task or
                scenario, that environment's `unwrapped.seat`.
        """
        own = prediction.chosen_seat(self.seats, seat)
        return prediction.actions(self.policy, own, observation, deterministic=deterministic), None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the policy file, whole or not at all."""
        target = Path(path).expanduser()
        files.write(target.parent, {target.name: self.policy})

    def __repr__(self) -> str:
        profits = (
            f"{name} earns {seat['profit_eur_per_day']:,.0f} € a day"
            for name, seat in self.summary.get("seats", {}).items()
        )
        return f"<Training task={self.summary.get('task')}: {', '.join(profits)}>"


@docstrings.with_keywords(docstrings.GAME, docstrings.SERVER)
def train(
    scenario: Content = DEFAULT_SCENARIO,
    *,
    seed: int = 0,
    years: float | None = None,
    discount: float | None = None,
    mixed: bool = False,
    all_days: bool = False,
    progress: jobs.OnProgress | None = None,
    **keywords: Any,
) -> Training:
    """Trains the reference agent, fitted Q-iteration, for `seat`, `seats` or the scenario's seats.

    Args:
        years: The length of the schedule, of which three quarters are training. The default is 4.
        discount: The weight of the next step's value. The default is 0, unless a seat has storage.
        mixed: Learns a policy that draws its bids, as several seats need to reach an equilibrium.
        all_days: Trains on all days of real series, and not only on their train range.
        progress: Is called with the pieces of work that are done, their total and a few words.
    """
    check_numbers(years=years, discount=discount)
    if live := seating.live(seating.opponents_in(keywords)):
        raise TypeError(
            f"the opponent {min(live)!r} must be one policy file: the reference agent trains "
            "inside the server, where it cannot ask a function or a pool"
        )
    with connected(train, scenario, keywords, held_out=not all_days) as (runner, game):
        request = agent_pb2.TrainRequest(
            game=game,
            seed=checked_seed(seed),
            years=years,
            discount=discount,
            all_days=all_days,
            mixed=mixed,
        )
        training = runner.run(request, agent_pb2.TrainResponse, progress).training
        summary = json.loads(training.summary_json)
        game.task = choose(scenario_pb2.Task, "task", summary["task"])
        game.action_mode = scenario_pb2.ACTION_MODE_RELATIVE
        game.seats[:] = summary["seats"]
        described = runner.persist(
            lambda: runner.connection.call(
                scenario_pb2.DescribeScenarioRequest(game=game),
                scenario_pb2.DescribeScenarioResponse,
            )
        )
    trained = tuple(spec._read(described.spec).seats.values())
    return Training(training.policy, summary, seats=trained)


@docstrings.with_keywords(docstrings.GAME, docstrings.SERVER)
def evaluate(
    policy: Any,
    scenario: Content | None = None,
    *,
    env: Any = None,
    batched: bool = False,
    seed: int = 0,
    episodes: int | None = None,
    search_days: int | None = None,
    hindsight_products: int | None = None,
    best_response_years: float | None = None,
    all_days: bool = False,
    out: files.Location | None = None,
    progress: jobs.OnProgress | None = None,
    **keywords: Any,
) -> dict[str, Any]:
    """Scores a policy beside baselines, and gives what `balancing-gym evaluate --json` prints.

    Args:
        policy: A function from an observation to an action, a model with `predict` as in
            Stable-Baselines3, a `Training`, or a policy file's path or bytes. It is told no reward.
            A dict of them by seat has each of those seats scored, against the others.
        env: The environment that the policy was trained on, in its wrappers. The policy then sees
            and acts through a copy of them, whose statistics are frozen. Its scenario and keywords
            are the defaults here.
        batched: The function takes [episodes, features], and returns an action for each row. The
            episodes run side by side, so one that has a memory needs this.
        episodes: How many are played, 8 by default. On real series they are in the test range.
        search_days: The days on which the best constant action is searched.
        hindsight_products: How many energy products are searched with hindsight.
        best_response_years: How long a fresh reference agent is trained as a baseline. 0: none.
        all_days: Scores on all days of real series.
        out: A folder for evaluation.json, evaluation.csv, report.html and, on real
            series, months.csv.
        progress: Is called with the pieces of work that are done, their total and a few words.
        seat: The bidder that is scored, where the scenario has several seats.
    """
    counts = {"search_days": search_days, "hindsight_products": hindsight_products}
    check_counts(episodes=episodes, **counts)
    check_numbers(best_response_years=best_response_years)
    options = agent_pb2.EvaluationOptions(
        seed=checked_seed(seed),
        episodes=episodes,
        best_response_years=best_response_years,
        all_days=all_days,
        **counts,
    )
    is_seated = isinstance(policy, Mapping | Policy | Pool)
    if is_seated and env is not None:
        raise TypeError("`env` is for one function or model, and not for a dict, Policy or Pool")
    scored = seats.scored_of(policy, keywords) if isinstance(policy, Mapping) else {}
    is_played = not (is_seated or external.is_stored(policy))
    act = external.batch_function(policy, batched) if is_played else None
    if env is not None:
        keywords = wrapped.keywords_of(env, keywords, held_out=True)
        inherited = keywords.pop("scenario")
        scenario = inherited if scenario is None else scenario
    scenario = DEFAULT_SCENARIO if scenario is None else scenario
    folder = None if out is None else files.make_folder(out)
    name = None if out is None else report_name(scenario)
    opponents = keywords["opponents"] = seating.opponents_in(keywords)
    named = names(keywords.get("seats") or keywords.get("seat"), "seats")
    with connected(evaluate, scenario, keywords, held_out=not all_days) as (runner, game):
        start = agent_pb2.ExternalStart(game=game, options=options, report_name=name)
        if env is not None and act is not None:
            start.episodes_at_a_time = wrapped.width(env)
            start.training_days = wrapped.training_days(env)

        def play(episodes: external.Episodes) -> None:
            if act is not None and env is None:
                episodes.play(act)
            elif act is not None:
                wrapped.play(env, episodes, act)

        def play_alone() -> Any:
            with closing(runner.connection.open(agent_pb2.EvaluateExternalRequest)) as stream:
                trial = external.Trial(runner.connection, stream, start, progress)
                play(trial)
                return trial.reply

        if is_seated or opponents:
            several = agent_pb2.SeatsStart(common=start)
            if act is None and not is_seated:
                content = _content(policy)
                bidders = named or seating.bidders_of(content, opponents)
                several.scored.add(content=content, bidders=bidders)
                several.common.game.seats[:] = seating.live(opponents)
            elif not scored:
                seat = seats.alone(runner, several.common.game, opponents)
                scored = {seat: policy} if is_seated else {}
            reply = seats.score(
                runner, several, scored, opponents, batched=batched, progress=progress, play=play
            )
        elif act is None:
            stored = scenario_pb2.Policy(content=_content(policy), bidders=game.seats)
            request = agent_pb2.EvaluateRequest(
                game=game, policy=stored, options=options, report_name=name
            )
            reply = runner.run(request, agent_pb2.EvaluateResponse, progress)
        else:
            reply = jobs.queued(lambda: jobs.with_series(play_alone, runner.upload))
    if folder is not None:
        files.write(folder, {file.name: file.content for file in reply.files}, ["months.csv"])
    scorecard: dict[str, Any] = json.loads(reply.scorecard_json)
    for warning in scorecard.get("warnings", ()):
        warn(warning)
    return scorecard
