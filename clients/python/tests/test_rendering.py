"""Frames: as text, as pixels, as a film and in a window."""

import importlib.util
import pickle
import re

import gymnasium as gym
import numpy as np
import pytest
from pettingzoo.utils import parallel_to_aec
from support import actions, play

import balancing_gym
from balancing_gym._output import raster

needs_extra = pytest.mark.skipif(
    "human" not in raster.installed_modes(), reason="needs the render extra"
)
SEATS_BLUE = (0x1F, 0x6F, 0xB5)
NAMES = """
days = 1
[[bidders]]
name = "</text><b>&Süd\\uFFFF"
seat = true
units = [{ name = "</title>", capacity_mw = 300, cost_eur_per_mwh = 10 }]
[[bidders]]
name = "rival"
units = [{ name = "u", capacity_mw = 300, cost_eur_per_mwh = 70 }]
"""


def test_text_shows_the_seats_bid_and_the_sum_of_its_rewards():
    with gym.make(
        "BalancingGym/Energy-v0", scenario="germany", render_mode="ansi", info="bid_results"
    ) as env:
        env.reset(seed=1)
        assert "> battery: profit 0 €" in env.render()
        profit = 0.0
        for move in actions(env.action_space, 30):
            _, reward, _, _, info = env.step(move)
            profit += reward
        _, reward, _, _, info = env.step([[[0.25, 1, 0], [0.25, 1, 0]]])
        frame = env.render()
        fields = env.unwrapped.game.bid_result_fields
    assert f"> battery: profit {profit + reward:,.0f} €, charge " in frame
    bid = dict(zip(fields, info["bid_results"][0, 1, 0], strict=True))
    [row] = re.findall(r"^Energy up.*?^(> battery.*?)$", frame, re.M | re.S)
    assert f" {bid['offered_mw']:.0f} MW " in row and f" {bid['bid_price']:.2f} " in row


def test_rendering_changes_no_result():
    plays = []
    for mode in (None, "ansi"):
        with balancing_gym.Env("joint", days=2, render_mode=mode) as env:
            env.reset(seed=3)
            rows = []
            for move in actions(env.action_space, 60):
                rows.append(play(env, [move]))
                assert mode is None or env.render()
            plays.append(np.array(rows))
    np.testing.assert_array_equal(*plays)


def test_each_market_of_a_vector_has_the_frame_of_a_single_one():
    envs = gym.make_vec("BalancingGym/Capacity-v0", num_envs=3, days=2, render_mode="ansi")
    moves = actions(envs.action_space, 30)
    envs.reset(seed=[5, 6, 7])
    play(envs, moves)
    frames = envs.render()
    envs.close()
    with balancing_gym.Env("capacity", days=2, render_mode="ansi") as env:
        env.reset(seed=7)
        play(env, [move[2] for move in moves])
        assert len(set(frames)) == 3 and frames[2] == env.render()


def test_pettingzoo_shows_every_seat():
    env = parallel_to_aec(balancing_gym.parallel_env(scenario="elba21-all-sb", render_mode="ansi"))
    env.reset(seed=1)
    for agent in env.agent_iter(6):
        env.step(env.action_space(agent).sample())
    frame = env.render()
    env.close()
    assert all(f"> {seat}: profit" in frame for seat in env.possible_agents)
    assert "energy bids for day 0, 02:00" in frame


def test_copies_render_too():
    with balancing_gym.Env(days=1, render_mode="ansi") as env:
        env.reset(seed=1)
        env.step(None)
        with env.fork() as fork, pickle.loads(pickle.dumps(env)) as other:
            assert "Profits count from day 0, 01:00" in fork.render()
            other.reset(seed=1)
            other.step(None)
            assert other.render() == env.render()


def test_a_frame_needs_a_mode_an_episode_and_the_owner(server):
    with pytest.raises(ValueError, match="ansi, rgb_array, human"):
        balancing_gym.Env(render_mode="rgb")
    with balancing_gym.Env(render_mode="ansi") as env, pytest.raises(gym.error.ResetNeeded):
        env.render()
    keywords = {"scenario": "elba21-all-sb", "open_seats": ["bsp2"], "address": server.address}
    with balancing_gym.MultiAgentVectorEnv(**keywords) as owner:
        owner.reset(seed=1)
        with pytest.warns(UserWarning, match="render_mode"):
            assert owner.render() is None
        seat = balancing_gym.join(owner.seat_tokens["bsp2"], server.address)
        with pytest.raises(NotImplementedError, match="owner"):
            seat.render()
        seat.close()


def test_without_the_extra_only_text_is_offered_and_the_error_names_it(monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda n: None if n == "resvg_py" else find(n))
    assert raster.installed_modes() == ["ansi"]
    with balancing_gym.Env(render_mode="rgb_array") as env:
        env.reset(seed=1)
        env.step(None)
        with pytest.raises(gym.error.DependencyNotInstalled, match="`render` extra"):
            env.render()
    with pytest.raises(gym.error.DependencyNotInstalled, match="resvg_py"):
        balancing_gym.Env(render_mode="human")


@needs_extra
@pytest.mark.transport()
def test_record_video_writes_a_film_of_the_frames(tmp_path):
    from moviepy import VideoFileClip

    keywords = {"scenario": "germany", "days": 1, "render_mode": "rgb_array"}
    env = gym.make("BalancingGym/Capacity-v0", **keywords)
    with gym.wrappers.RecordVideo(env, str(tmp_path / "films"), lambda _: True) as filmed:
        filmed.reset(seed=1)
        first = env.render()
        for _ in range(6):
            filmed.step(None)
        last = env.render()
    assert (last.shape, last.dtype) == ((720, 1280, 3), np.uint8)
    assert (last[:40, :400] < 100).all(axis=-1).sum() > 300, "the title is drawn"
    for part in (last[130:380], last[450:]):
        assert (part == SEATS_BLUE).all(axis=-1).sum() > 50, "the seat's bids and lines are drawn"
    [path] = (tmp_path / "films").glob("*.mp4")
    with VideoFileClip(path) as film:
        frames = [frame.astype(int) for frame in film.iter_frames()]
    assert len(frames) == 7
    assert np.abs(frames[-1] - last).mean() < 2 < np.abs(frames[-1] - first).mean()


@needs_extra
def test_names_stay_text():
    for mode in ("ansi", "rgb_array"):
        with balancing_gym.Env(scenario=NAMES, render_mode=mode) as env:
            env.reset(seed=1)
            env.step(None)
            frame = env.render()
        if mode == "ansi":
            assert "</text><b>&Süd" in frame
        else:
            assert (frame == SEATS_BLUE).all(axis=-1).any()


@needs_extra
@pytest.mark.transport()
def test_the_window_shows_each_step_until_it_is_closed():
    import pygame

    with balancing_gym.Env(render_mode="rgb_array") as env:
        env.reset(seed=1)
        env.step(None)
        expected = env.render()
    with balancing_gym.Env(render_mode="human") as env:
        env.reset(seed=1)
        env.step(None)
        shown = pygame.surfarray.array3d(pygame.display.get_surface()).swapaxes(0, 1)
        np.testing.assert_array_equal(shown, expected)
        pygame.event.post(pygame.event.Event(pygame.QUIT))
        env.step(None)
        assert env.render() is None and not pygame.display.get_init()


@needs_extra
@pytest.mark.full
def test_stable_baselines_tiles_the_frames():
    from balancing_gym.sb3 import VecEnv

    envs = VecEnv(2, render_mode="rgb_array")
    envs.reset()
    assert envs.render().shape == (2 * 720, 1280, 3)
    envs.close()
