"""Training and evaluation on a real server, and playing against the reference agent."""

import json
import threading

import grpc
import gymnasium as gym
import numpy as np
import pytest
from support import binary, eventually, run

import balancing_gym
from balancing_gym.v1 import agent_pb2, scenario_pb2

BRIEF = {"days": 2, "episodes": 3, "search_days": 2, "hindsight_products": 6}
BRIEF |= {"best_response_years": 0}
FLAGS = [f"--{name.replace('_', '-')}={value}" for name, value in BRIEF.items()]

# Two learners hold 100 MW each, and the system is always 150 MW short: both are needed.
DUOPOLY = """
days = 1
accounting = "expected"
capacity = { auction = false, held_share = 0.1 }
imbalance = { uniform_mw = [150, 150] }
actions = { energy_grid = { price = [0, 0.5, 1], volume = [1] } }
[[bidders]]
name = "you"
seat = true
units = [{ name = "a", capacity_mw = 1000, cost_eur_per_mwh = 50 }]
[[bidders]]
name = "rival"
units = [{ name = "b", capacity_mw = 1000, cost_eur_per_mwh = 50 }]
"""


def at_cost(observation):
    return np.tile([0.0, 1.0], (3, 2, 1))


def jobs(address):
    with balancing_gym.Client(address) as client:
        return client.status()["training_jobs"]


def test_training_and_scoring_give_what_the_command_line_gives(server, tmp_path):
    seen = []
    training = balancing_gym.train(
        days=2, years=0.03, seed=3, address=server.address, progress=lambda *it: seen.append(it)
    )
    training.save(tmp_path / "python")
    flags = ["--days=2", "--years=0.03", "--seed=3", "--out", tmp_path / "cli", "--json"]
    assert training.summary == json.loads(run(binary(), "train", "elba21-tc-sb", *flags))
    assert (tmp_path / "python").read_bytes() == (tmp_path / "cli").read_bytes()
    assert seen and seen == sorted(seen)

    command = [binary(), "evaluate", "elba21-tc-sb", "--policy", tmp_path / "cli", "--json"]
    expected = json.loads(run(*command, *FLAGS))
    for policy in (training, training.policy, tmp_path / "python"):
        assert balancing_gym.evaluate(policy, address=server.address, **BRIEF) == expected


def test_an_external_policy_gets_observations_only_and_the_same_scorecard(server):
    calls = []

    def policy(*arguments):
        calls.append(arguments)
        return at_cost(*arguments)

    keywords = {"address": server.address, "task": "energy"}
    scores = balancing_gym.evaluate(policy, scenario="elba21-tc-sb", **keywords, **BRIEF)
    with balancing_gym.Env(days=2, **keywords) as env:
        assert len(calls) == 3 * 48
        assert all(len(call) == 1 and call[0] in env.observation_space for call in calls)
    seat = scores["seats"]["bsp2"]
    assert seat["profit_eur"] == pytest.approx(seat["true_cost_profit_eur"])
    assert 0 < seat["profit_eur"] < seat["hindsight_profit_eur"]
    assert scores["market"]["extra_cost_eur"] == pytest.approx(0, abs=1e-3)

    class Model:
        def predict(self, observations, deterministic):
            return np.tile([0, 1], (len(observations), 6)), None

    def all_at_once(observations):
        return [at_cost(row) for row in observations]

    assert balancing_gym.evaluate(Model(), **keywords, **BRIEF) == scores
    assert balancing_gym.evaluate(all_at_once, batched=True, **keywords, **BRIEF) == scores


def test_the_default_is_the_joint_task_on_a_private_server():
    scores = balancing_gym.evaluate(at_cost, **BRIEF | {"best_response_years": 0.02})
    assert scores["task"] == "joint"
    assert scores["seats"]["bsp2"]["best_response_gain_eur"] is not None


@pytest.mark.parametrize(
    ("policy", "keywords", "error", "cause"),
    [
        (lambda _: np.full((3, 2, 2), np.nan), {}, balancing_gym.InvalidRequestError, "episode 0"),
        (lambda _: [0.0], {}, balancing_gym.InvalidRequestError, "shape"),
        (lambda _: 1 / 0, {}, ZeroDivisionError, "zero"),
        (at_cost, {"scenario": "elba21-all-sb"}, balancing_gym.InvalidRequestError, "one seat"),
        (at_cost, {"episodes": 0}, balancing_gym.InvalidRequestError, "episodes"),
        (at_cost, {"search_days": 9999}, balancing_gym.InvalidRequestError, "--max-days"),
        (at_cost, {"record": True}, TypeError, "record"),
        (b"days = 7", {}, balancing_gym.InvalidRequestError, "not a policy file"),
        (7, {}, TypeError, "function"),
    ],
)
def test_a_bad_evaluation_names_its_cause_and_frees_its_slot(
    address, policy, keywords, error, cause
):
    with pytest.raises(error, match=cause):
        balancing_gym.evaluate(policy, address=address, **BRIEF | keywords)
    eventually(lambda: jobs(address) == 0)


def start_long_training(channel):
    game = scenario_pb2.Game(scenario=scenario_pb2.Scenario(preset="elba21-tc-sb"))
    request = agent_pb2.TrainRequest(game=game, years=40)
    return channel.unary_stream("/balancing_gym.v1.AgentService/Train")(request.SerializeToString())


def test_jobs_are_limited_and_a_cancelled_one_makes_room(serve):
    server = serve("--max-training-jobs", 1)
    with grpc.insecure_channel(server.address) as channel:
        running = start_long_training(channel)
        next(running)
        with pytest.raises(grpc.RpcError, match="--max-training-jobs") as refusal:
            next(start_long_training(channel))
        assert refusal.value.code() == grpc.StatusCode.RESOURCE_EXHAUSTED

        # The Python client waits for its turn.
        threading.Timer(0.5, running.cancel).start()
        assert balancing_gym.train(days=1, years=0.01, address=server.address).policy
        assert running.cancelled()


def test_a_server_stops_in_the_middle_of_a_job(server):
    with grpc.insecure_channel(server.address) as channel:
        running = start_long_training(channel)
        next(running)
        server.stop()
        with pytest.raises(grpc.RpcError) as ending:
            list(running)
        assert ending.value.code() == grpc.StatusCode.UNAVAILABLE


def test_one_argument_plays_against_the_reference_agent(address):
    def reward(**keywords):
        keywords |= {"scenario": DUOPOLY, "address": address}
        with gym.make("BalancingGym/Energy-v0", **keywords) as env:
            env.reset(seed=0)
            return env.step(np.tile(np.float32([0, 1]), (1, 2, 1)))[1]

    assert reward() == 0
    # The trained rival is needed, and sets a marginal price far above the cost that you bid.
    assert reward(reference_opponents=True) >= 100 * 100
    assert reward(reference_opponents=["rival"]) == reward(reference_opponents=True)
    with pytest.raises(ValueError, match="cannot both"):
        reward(seat="you", reference_opponents="you")
    with pytest.raises(ValueError, match="choose your `seat`"):
        reward(overrides={"bidders.rival.seat": True}, reference_opponents=True)


def test_a_policy_of_several_seats_plays_the_rivals_or_the_autopilot(server):
    keywords = {"scenario": DUOPOLY, "address": server.address}
    both = balancing_gym.train(seats=["you", "rival"], years=0.2, **keywords).policy

    def score(policies):
        options = keywords | BRIEF | {"seat": "you", "policies": policies}
        return balancing_gym.evaluate(lambda _: [[[0, 1], [0, 1]]], **options)

    assert score([both]) == score({"rival": both})
    keywords |= {"policies": {"you": both}, "reference_opponents": True}
    with gym.make("BalancingGym/Energy-v0", **keywords) as env:
        env.reset(seed=0)
        assert env.unwrapped.step(None)[1] >= 100 * 100
