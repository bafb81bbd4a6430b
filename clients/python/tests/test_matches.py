"""Scoring against any opponents, dicts of policies, and tournaments."""

import gymnasium
import numpy as np
import pytest
from support import ROOT, python
from test_opponents import GAME, constant, reactive, trained

import balancing_gym
from balancing_gym import OpponentError, Policy, Pool

BRIEF = GAME | {"episodes": 3, "search_days": 2, "hindsight_products": 4, "best_response_years": 0}
RIVALS = {"bsp2": reactive, "bsp3": constant(0.5)}


def seat_score(policy, opponents, **keywords):
    scorecard = balancing_gym.evaluate(
        policy, batched=True, opponents=opponents, **BRIEF | keywords
    )
    return scorecard["seats"]["bsp1"]


def test_against_live_rivals_every_figure_is_the_one_that_the_same_trained_rivals_give():
    file = trained(False)
    inside, live = (
        seat_score(reactive, dict.fromkeys(["bsp2", "bsp3"], rival)) for rival in (file, [file])
    )
    for figure in ("profit_eur", "true_cost_profit_eur", "built_in_profit_eur", "parts_eur"):
        assert live[figure] == inside[figure]
    assert live["hindsight_profit_eur"] > live["profit_eur"] != live["true_cost_profit_eur"]


def test_the_rivals_answer_each_baseline_live():
    """This rival punishes a high price with a low one, which its recorded bids would not."""

    def punishing(observations):
        is_high = observations[:, 8] > np.float32(0.05)
        return np.where(is_high[:, None, None, None], *(constant(p)(observations) for p in (0, 1)))

    rivals = dict.fromkeys(["bsp2", "bsp3"], punishing)
    card = seat_score(constant(0.9), rivals)
    action = np.reshape(card["best_constant_action"]["energy"], (4, 2, 2))
    for figure, policy in [
        ("true_cost_profit_eur", constant(0.0)),
        ("best_constant_profit_eur", lambda seen: np.tile(action, (len(seen), 1, 1, 1))),
    ]:
        assert card[figure] == seat_score(policy, rivals)["profit_eur"]


@pytest.mark.transport("in_process")
@pytest.mark.parametrize(("mode", "price", "volume"), [("relative", 0.5, 1), ("discrete", 25, 0)])
def test_a_best_response_learns_to_undercut_a_python_rival(mode, price, volume):
    card = seat_score(
        constant(0, volume),
        dict.fromkeys(["bsp2", "bsp3"], constant(price, volume)),
        overrides={"energy.pricing": "pay_as_bid"},
        action_mode=mode,
        days=4,
        best_response_years=0.2,
    )
    assert card["profit_eur"] == pytest.approx(0, abs=1e-6)
    assert card["best_response_gain_eur"] > 0.6 * card["best_constant_profit_eur"] > 0


def test_a_dict_scores_each_seat_as_it_is_scored_against_the_others():
    policies = {"bsp1": constant(0.3), "bsp2": reactive, "bsp3": trained(True)}
    together = balancing_gym.evaluate(policies, batched=True, **BRIEF)
    for seat, policy in policies.items():
        others = {name: it for name, it in policies.items() if name != seat}
        alone = balancing_gym.evaluate(policy, batched=True, opponents=others, **BRIEF)
        assert alone["seats"] == {seat: together["seats"][seat]}
        assert alone["market"] == together["market"]


def test_a_dict_of_files_scores_as_the_one_file_does():
    file = trained(True)
    seats = dict.fromkeys(["bsp1", "bsp2", "bsp3"], file)
    of_seats, of_file = (balancing_gym.evaluate(it, **BRIEF) for it in (seats, file))
    # A dict's fingerprint is that of each seat's policy, and a file's that of the file.
    assert of_seats["fingerprint"].pop("policy") and of_file["fingerprint"].pop("policy")
    assert of_seats == of_file


def test_an_environment_lends_its_wrappers_and_its_opponents():
    env = balancing_gym.VectorEnv(2, **GAME, opponents=RIVALS)
    env = gymnasium.wrappers.vector.TransformAction(env, lambda action: action / 2)
    keywords = {key: value for key, value in BRIEF.items() if key not in GAME}
    wrapped = balancing_gym.evaluate(lambda it: 2 * reactive(it), env=env, batched=True, **keywords)
    assert wrapped["seats"]["bsp1"] == seat_score(reactive, RIVALS)


def test_a_pool_is_drawn_once_for_a_scored_episode_and_its_baselines():
    pool = Pool([constant(0.0), constant(1.0)])
    rivals = {"bsp2": pool, "bsp3": constant(0.5)}
    card = seat_score(constant(0.0), rivals, episodes=8)
    assert card["profit_eur"] == card["true_cost_profit_eur"]
    ends = (seat_score(constant(0.0), RIVALS | {"bsp2": it}, episodes=8) for it in pool.policies)
    low, high = (it["profit_eur"] for it in ends)
    assert low < card["profit_eur"] < high


def test_a_failing_opponent_is_named_and_train_refuses_a_live_one():
    with pytest.raises(OpponentError, match="'bsp3' raised KeyError"):
        seat_score(reactive, RIVALS | {"bsp3": lambda seen: {}[0]})
    with pytest.raises(OpponentError, match=r"'bsp3' made an impossible bid.*NaN"):
        seat_score(reactive, RIVALS | {"bsp3": constant(np.nan)})
    with pytest.raises(TypeError, match="'bsp2' must be one policy file"):
        balancing_gym.train(**GAME, opponents=RIVALS)
    training = balancing_gym.train(**GAME, years=0.01, opponents={"bsp2": trained(True)})
    assert list(training.summary["seats"]) == ["bsp1", "bsp3"]


def test_a_function_of_many_observations_is_told_to_say_so():
    for policy in (constant(0.3), {"bsp1": constant(0.3)}):
        with pytest.raises(balancing_gym.InvalidRequestError, match="batched=True"):
            balancing_gym.evaluate(policy, seat="bsp1", **BRIEF | GAME)


def test_a_tournament_names_the_policy_that_fails():
    policies = {"sound": reactive, "broken": lambda seen: {}[0]}
    with pytest.raises(OpponentError, match=r"'bsp1': 'broken'.*'bsp1' raised KeyError") as raised:
        balancing_gym.tournament(policies, batched=True, best_response_years=0, episodes=1, **GAME)
    assert isinstance(raised.value.__cause__, KeyError)


def test_run_plays_the_episode_that_an_environment_has():
    env = balancing_gym.Env(**GAME, opponents=RIVALS)
    env.reset(seed=4)
    earned = sum(env.step(constant(0.3)([0])[0])[1] for _ in range(24))
    for keywords in [
        {"policy": constant(0.3), "opponents": RIVALS},
        {"policy": RIVALS | {"bsp1": constant(0.3)}},
        {"policy": Policy(constant(0.3)), "opponents": RIVALS},
        {"opponents": RIVALS | {"bsp1": constant(0.3)}},
    ]:
        result = balancing_gym.run(**GAME, batched=True, seed=4, tables=False, **keywords)
        assert result.summary["bidders"]["bsp1"]["profit_eur"] == pytest.approx(earned)
    file = trained(False)
    alone = balancing_gym.run(**GAME, policy=file, tables=False)
    pooled = balancing_gym.run(**GAME, policy=file, opponents={"bsp2": [file]}, tables=False)
    assert pooled.summary == alone.summary


def test_a_tournament_has_each_pairs_profit_and_each_policys_best_reply():
    game = GAME | {"overrides": {"energy.pricing": "pay_as_bid"}, "episodes": 3}
    policies = {"cost": constant(0.0), "under": constant(0.7), "dear": constant(0.8)}
    table = balancing_gym.tournament(policies, batched=True, best_response_years=0.02, **game)
    profit = table["profit_eur"]
    by_seat = [
        balancing_gym.evaluate(
            policies["under"],
            batched=True,
            opponents={name: policies["dear"] for name in table["seats"] if name != seat},
            **BRIEF | game,
        )["seats"][seat]["profit_eur"]
        for seat in table["seats"]
    ]
    assert profit["under"]["dear"]["mean"] == pytest.approx(np.mean(by_seat))
    assert profit["cost"]["dear"]["mean"] == pytest.approx(0, abs=1e-6)
    reply = table["best_reply"]["dear"]
    assert reply["policy"] == "under" and reply["loss_eur"]["mean"] > 0
    lead = profit["under"]["dear"]["mean"] - profit["dear"]["dear"]["mean"]
    assert reply["gain_eur"]["mean"] == pytest.approx(lead)
    assert table["best_response"]["cost"]["gain_eur"]["mean"] > 0


def test_a_tournaments_intervals_are_students():
    for episodes in (2, 3, 12):
        keywords = {"batched": True, "seats": ["bsp1", "bsp2"], "episodes": episodes}
        table = balancing_gym.tournament([reactive], best_response_years=0, **GAME, **keywords)
        cell = table["profit_eur"]["0"]["0"]
        assert cell["samples"] == episodes and cell["low"] < cell["mean"] < cell["high"]
        assert table["best_response"] == {"0": None}
    samples = np.array([1.0, 3.0, 8.0])
    high = balancing_gym.tournaments._estimate(samples)["high"]
    assert high == pytest.approx(4 + 4.3027 * np.sqrt(13 / 3), rel=1e-4)
    with pytest.raises(ValueError, match="two or more"):
        balancing_gym.tournament([reactive], "elba21-tc-sb")


@pytest.mark.full
def test_the_league_example_trains_and_plays_its_tournament():
    example = ROOT / "examples/league_ppo.py"
    printed = python(example, "--steps", 50_000, "--best-response-years", 0, timeout=600)
    rows = {line[:42].strip(): line[42:].split() for line in printed.splitlines()[-3:]}
    # Under pay-as-bid, true cost earns nothing, and any markup that is activated earns something.
    assert abs(float(rows["true cost"][0])) < 0.05 < float(rows["league"][-3])
