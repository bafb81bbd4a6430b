"""An episode's summary, frames and report, and an evaluation's files."""

import json

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from support import binary, run

import balancing_gym as bg

QUICK = {"episodes": 3, "search_days": 1, "hindsight_products": 1, "best_response_years": 0}


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_run_gives_the_commands_files(tmp_path):
    trained = bg.train("germany", days=2, years=0.02)
    trained.save(tmp_path / "policy")
    flags = ["--days", 3, "--seed", 5, "--policy", tmp_path / "policy", "--json"]
    printed = run(binary(), "run", "germany", *flags, "--out", tmp_path / "command")
    days = []
    result = bg.run(
        "germany",
        days=3,
        seed=5,
        policies=[trained],
        out=tmp_path / "python",
        progress=lambda done, total, stage: days.append((done, total)),
    )
    assert result.summary == json.loads(printed)
    assert files_in(tmp_path / "python") == files_in(tmp_path / "command")
    assert len(result.files["bids.csv"]) > 1 << 19, "a file comes in several pieces"
    assert days == [(1, 3), (2, 3)]
    report = result.write_report(tmp_path / "new/page.html")
    assert report.read_bytes() == result.files["report.html"]


def test_the_frames_add_up_to_the_summary():
    result = bg.run("germany", days=2)
    assert list(result.frames) == ["awards", "bids", "prices", "profits", "storage"]
    profits, awards = result.frames["profits"], result.frames["awards"]
    expected = {name: bidder["profit_eur"] for name, bidder in result.summary["bidders"].items()}
    assert profits.groupby("bidder").profit_eur.sum().to_dict() == pytest.approx(expected)
    assert awards.payment_eur.sum() == pytest.approx(result.summary["total_cost_eur"])
    quarters = pd.timedelta_range("0h", periods=2 * 96, freq="15min")
    assert list(result.frames["prices"].time) == list(quarters)

    battery = result.frames["storage"].query("bidder == 'battery'")
    assert list(battery.time) == list(quarters)
    one_way = 0.88**0.5
    change = battery.charged_mwh * one_way - battery.discharged_mwh / one_way
    np.testing.assert_allclose(50 + change.cumsum(), battery.charge_mwh, atol=1e-6)
    np.testing.assert_array_equal(battery.start_charge_mwh[1:], battery.charge_mwh[:-1])
    assert battery.charge_mwh.std() > 1


def test_names_stay_as_they_are_and_empty_frames_have_their_columns():
    names = {"bidders.0.name": '"NA"', "bidders.1.name": '"=1+1"', "bidders.2.name": '"007"'}
    result = bg.run("elba21-all-tc", days=1, overrides=names)
    assert set(result.frames["profits"].bidder) == set(result.summary["bidders"])
    assert b",'=1+1," in result.files["profits.csv"]
    assert result.frames["storage"].empty and "charge_mwh" in result.frames["storage"]
    assert result.frames["prices"].platform_price.isna().all()
    with pytest.raises(KeyError, match="the frames are awards, bids"):
        result.frames["bid"]


def test_without_tables_there_is_a_summary_and_a_report():
    result = bg.run(days=1, tables=False)
    assert result.summary == bg.run(days=1).summary
    assert list(result.frames) == [] and b"<html" in result.files["report.html"]


def test_a_bad_folder_costs_no_work(tmp_path):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(NotADirectoryError, match="is a file"):
        bg.evaluate(lambda _: pytest.fail("played"), out=tmp_path / "file")
    assert (tmp_path / "file").read_text() == "mine"


def test_evaluate_writes_the_commands_files_and_calls_a_policy_a_policy(tmp_path):
    bg.train(days=1, years=0.02).save(tmp_path / "policy")
    flags = [word for key, to in QUICK.items() for word in (f"--{key.replace('_', '-')}", to)]
    flags += ["--days", 1, "--policy", tmp_path / "policy", "--out", tmp_path / "command"]
    run(binary(), "evaluate", "elba21-tc-sb", *flags)
    bg.evaluate(tmp_path / "policy", days=1, out=tmp_path / "python", **QUICK)
    assert files_in(tmp_path / "python") == files_in(tmp_path / "command")

    scores = bg.evaluate(lambda _: np.ones(12), days=1, out=tmp_path / "own", **QUICK)
    assert json.loads((tmp_path / "own/evaluation.json").read_text()) == scores
    for folder in ("command", "own"):
        page = (tmp_path / folder / "report.html").read_text()
        row = page.partition("Profit against selling")[2].partition("bsp2")[2].partition("</tr>")[0]
        assert ">policy<" in row and "true_cost" not in row


def earned(result, bidder):
    return result.frames["profits"].query("bidder == @bidder").profit_eur.sum()


@pytest.mark.parametrize("task", ["energy", "capacity", "joint", "interleaved"])
def test_an_environments_frames_add_up_to_its_rewards(task):
    env = bg.Env(task, scenario="germany", days=2, record=True, info=["profit_parts"])
    env.reset(seed=4)
    env.action_space.seed(0)
    steps = [env.step(env.action_space.sample()) for _ in range(env.game.steps_per_episode)]
    result = env.result()
    assert earned(result, "battery") == pytest.approx(sum(step[1] for step in steps))
    own = result.frames["profits"].query("bidder == 'battery'")
    parts = own[[f"{part}_eur" for part in env.game.profit_parts]].sum()
    np.testing.assert_allclose(parts, sum(step[4]["profit_parts"] for step in steps), atol=1e-6)


def test_an_episode_on_autopilot_is_the_one_that_run_plays():
    env = bg.Env(days=1, record=True)
    env.reset(seed=7)
    while not env.step(None)[3]:
        pass
    own, played = env.result().files, bg.run(days=1, seed=7).files
    lead = b"episode 0 of environment 0 in a recording"
    assert own == played | {"report.html": played["report.html"].replace(b"seed 7", lead)}


@pytest.mark.parametrize("mode", ["next_step", "same_step"])
def test_any_episode_of_any_market_can_be_chosen(mode, tmp_path):
    envs = bg.VectorEnv(3, days=1, record=True, autoreset_mode=mode)
    envs.reset(seed=0)
    with pytest.raises(bg.InvalidRequestError, match="no step yet"):
        envs.result()
    envs.action_space.seed(0)
    sums = [0.0]
    for step in range(60):
        if step == 5:
            envs.reset(options={"reset_mask": np.array([False, False, True])})
            sums.append(0.0)
        if step == 8:
            envs.reset(options={"reset_mask": np.array([True, False, False])})
        _, rewards, _, truncated, _ = envs.step(envs.action_space.sample())
        sums[-1] += rewards[2]
        sums += [0.0] * int(truncated[2])
    assert len(sums) == 4
    assert [earned(envs.result(2, n), "bsp2") for n in range(4)] == pytest.approx(sums)
    assert envs.result(2, 0).summary["hours"] == 5
    assert envs.result(2).files == envs.result(2, 3).files
    with pytest.raises(bg.InvalidRequestError, match=r"no episode 4: .* has played 4"):
        envs.result(2, 4)
    with pytest.raises(bg.InvalidRequestError, match=r"no environment 3: .* has 3"):
        envs.result(3)

    (tmp_path / "recording").write_bytes(envs.recording())
    choice = ["--environment", 2, "--episode", 1, "--out", tmp_path / "out"]
    assert "as recorded" in run(binary(), "replay", tmp_path / "recording", *choice)
    assert files_in(tmp_path / "out") == envs.result(2, 1).files


def test_a_fork_gives_the_rest_of_its_episode():
    env = bg.parallel_env(scenario="germany", task="joint", days=3, record=True)
    env.reset(seed=0)
    for _ in range(150):
        env.step({"battery": None})
    twin = env.fork(reseed=1)
    total = sum(twin.step({"battery": np.zeros(6)})[1]["battery"] for _ in range(100))
    result = twin.result()
    assert set(result.frames["profits"].day) == {1, 2}
    assert earned(result, "battery") == pytest.approx(total)


def test_a_result_needs_a_recording_and_a_step_that_has_delivered_nothing_is_enough():
    env = bg.Env("joint", days=1)
    env.reset(seed=0)
    with pytest.raises(RuntimeError, match="record=True"):
        env.result()
    env = bg.Env("joint", days=1, record=True)
    env.reset(seed=0)
    env.step(None)
    result = env.result()
    assert result.summary["hours"] == 0 and all(frame.empty for frame in result.frames.values())


def test_run_plays_a_function_also_through_its_wrappers():
    def policy(observation):
        return np.full(12, np.sin(observation.sum()), np.float32)

    def by_hand(env):
        observation, total = env.reset(seed=2)[0], 0.0
        for _ in range(48):
            observation, reward, *_ = env.step(policy(observation))
            total += reward
        return pytest.approx(total)

    env = bg.Env("joint", days=1)
    result = bg.run(policy=policy, days=1, seed=2)
    assert earned(result, "bsp2") == by_hand(env)
    assert b">policy<" in result.files["report.html"]
    wrapped = gym.wrappers.TransformObservation(env, lambda seen: 3 * seen, None)
    assert earned(bg.run(policy=policy, env=wrapped, seed=2), "bsp2") == by_hand(wrapped)
    trained = bg.train(days=1, years=0.01)
    assert bg.run(policy=trained, days=1).files == bg.run(policies=[trained], days=1).files


def test_the_frames_of_a_listed_market_add_up_in_both_directions():
    result = bg.run("germany-2024", days=2)
    summary, prices = result.summary, result.frames["prices"]
    profits, awards = result.frames["profits"], result.frames["awards"]
    expected = {name: bidder["profit_eur"] for name, bidder in summary["bidders"].items()}
    assert profits.groupby("bidder").profit_eur.sum().to_dict() == pytest.approx(expected)
    assert set(result.frames["bids"].bidder) == {"battery"}
    assert prices.time.nunique() == 2 * 96 < len(prices)
    for way in ("up", "down"):
        capacity, energy = summary["capacity"][way], summary["energy"][way]
        sums = awards[awards.direction == way].groupby("market")[["accepted_mwh", "payment_eur"]]
        volumes = [[capacity["awarded_mwh"], capacity["cost_eur"]]]
        volumes += [[energy["activated_mwh"], energy["cost_eur"]]]
        np.testing.assert_allclose(sums.sum(), volumes)
        rows = prices[prices.direction == way]
        assert rows.energy_cost_eur.sum() == pytest.approx(energy["cost_eur"])
        marginal = prices.drop_duplicates("time")[f"capacity_price_{way}"].mean()
        assert marginal == pytest.approx(capacity["mean_marginal_price"])
    needs = (prices.activated_mw + prices.unserved_mw) * prices.direction.map({"up": 1, "down": -1})
    net = prices.groupby("time").imbalance_mw.first()
    np.testing.assert_allclose(needs.groupby(prices.time).sum(), net, atol=1e-6)


def test_the_frames_have_a_batterys_further_markets():
    result = bg.run(
        "germany-cross-market", days=3, overrides={"bidders.battery.strategy": "random"}
    )
    battery = result.summary["bidders"]["battery"]
    bids, awards = (result.frames[name].query("bidder == 'battery'") for name in ("bids", "awards"))
    assert set(bids.query("market == 'fcr'").direction) == {"up"}
    fcr_eur = awards.query("market == 'fcr'").payment_eur.sum()
    assert fcr_eur == pytest.approx(battery["parts_eur"]["fcr"]) and fcr_eur > 0
    reserves = awards.query("market != 'energy'")
    cut = (reserves.cut_mw * reserves.hours).sum() / reserves.accepted_mwh.sum()
    assert cut == pytest.approx(battery["storage"]["share_of_awards_cut"]) and cut > 0
    assert result.frames["prices"][["intraday_price", "fcr_price"]].notna().all(axis=None)


def test_writing_again_leaves_no_file_of_the_earlier_result(tmp_path):
    (tmp_path / "notes.csv").write_text("mine")
    bg.run(days=1, out=tmp_path)
    assert {"merit-order.svg", "bids.csv"} < files_in(tmp_path).keys()
    balanced = {"series.imbalance.mean": 0, "series.imbalance.sd": 0}
    second = bg.run(days=1, overrides=balanced, tables=False, out=tmp_path)
    assert files_in(tmp_path) == second.files | {"notes.csv": b"mine"}
    assert "merit-order.svg" not in second.files
