"""`recover=True`: an environment carries on bit for bit when its server is lost."""

import pickle
import sys
import tracemalloc
from pathlib import Path

import chaos
import numpy as np
import pytest
from support import actions, eventually, play, python

import balancing_gym as bg
from balancing_gym._batches import recovery


def crash(server):
    server.kill()
    server.start()


def batches(server):
    with bg.Client(server.address) as client:
        return client.status()["total_batches"]


@pytest.fixture
def short_logs(monkeypatch):
    monkeypatch.setattr(recovery, "_LEAST_LOG_BYTES", 0)
    monkeypatch.setattr(recovery, "_LOG_TO_SNAPSHOT", 1)


@pytest.mark.transport()
def test_two_servers_that_are_killed_frozen_and_restarted_lose_no_step(short_logs):
    faults, _, recoveries = chaos.main(seed=7, faults=6)
    assert len(faults) == 4 and recoveries >= 4


def test_without_it_the_error_names_a_crash(server):
    env = bg.Env(days=1, address=server.address)
    env.reset(seed=1)
    crash(server)
    with pytest.raises(bg.BatchGoneError, match="crashed"):
        env.step(None)


def test_a_crash_before_every_call_changes_nothing(server, short_logs):
    def story(disturb, **keywords):
        envs = bg.VectorEnv(3, days=1, record=True, **keywords)
        moves = actions(envs.action_space, 4)
        yield (disturb(), envs.reset(seed=[1, 2, 3]))
        yield (disturb(), envs.step(moves[0]))
        with pytest.raises(bg.InvalidRequestError, match="NaN"):
            disturb(), envs.step(moves[1] * np.nan)
        # A reset makes the step that was sent, and drops its result.
        disturb(), envs.send(moves[1])
        yield (disturb(), envs.reset(options={"reset_mask": np.array([True, False, False])}))
        yield (disturb(), envs.recording(restart=True))
        disturb(), envs.send(moves[2])
        # The caller may use its array again at once.
        moves[2][:] = 0
        yield (disturb(), envs.receive())
        _, plan = disturb(), envs.fork(reseed=9)
        yield (disturb(), plan.step(moves[3]), disturb(), plan.recording())
        yield (disturb(), envs.step(None), disturb(), envs.recording())
        _, snapshot = disturb(), plan.snapshot()
        yield (disturb(), envs.restore(snapshot, reseed=4), disturb(), envs.step(moves[3]))

    shaken = story(lambda: crash(server), address=server.address, recover=True)
    np.testing.assert_equal(list(shaken), list(story(lambda: None)))


def test_a_first_reset_without_a_seed_is_recovered_too(server):
    envs = bg.VectorEnv(2, days=1, address=server.address, recover=True)
    first = envs.reset()[0]
    crash(server)
    np.testing.assert_array_equal(bg.VectorEnv(2, days=1).restore(envs.snapshot())[0], first)


def test_a_replica_with_other_series_continues_from_the_first_reset(serve, tmp_path):
    hours = np.arange("2024-01-01T00", "2024-01-04T00", dtype="datetime64[h]")
    rows = "".join(f"{hour}:00Z,{at}\n" for at, hour in enumerate(hours))
    (tmp_path / "prices.csv").write_text(f"time,price_eur_per_mwh\n{rows}")
    servers = [serve("--prices", tmp_path / "prices.csv"), serve()]
    game = {"num_envs": 2, "task": "joint", "scenario": "germany-2024", "days": 1}
    envs = bg.VectorEnv(**game, address=[it.address for it in servers], retry_seconds=2)
    calm = bg.VectorEnv(**game, prices=tmp_path / "prices.csv")
    for each in (envs, calm):
        each.reset(seed=1, options={"start_day": "2024-01-03"})
    servers[0].kill()
    moves = actions(envs.action_space, 20)
    np.testing.assert_array_equal(play(envs, moves), play(calm, moves))


def test_a_job_on_uploaded_series_starts_again_after_a_crash(server):
    prices = bg.Series(np.arange(24.0 * 2000) % 90, start="2024-01-01T00:00Z", step_minutes=60)
    game = {"scenario": "germany-2024", "prices": prices, "days": 1999, "tables": False}
    days = []

    def crash_at_first(done, *_):
        if not days:
            crash(server)
        days.append(done)

    result = bg.run(**game, address=server.address, progress=crash_at_first)
    assert days.count(days[0]) == 2
    assert result.summary == bg.run(**game).summary


def test_it_moves_with_its_series(serve):
    servers = [serve(), serve()]
    prices = bg.Series(np.arange(24.0 * 40) % 90, start="2024-01-01T00:00Z", step_minutes=60)
    addresses = [server.address for server in servers]
    envs = bg.VectorEnv(2, days=1, prices=prices, address=addresses, retry_seconds=2)
    envs, calm = pickle.loads(pickle.dumps(envs)), bg.VectorEnv(2, days=1, prices=prices)
    moves = actions(envs.action_space, 6)
    envs.reset(seed=1), calm.reset(seed=1)
    seen = list(play(envs, moves[:2]))
    servers[0].freeze()
    seen += list(play(envs, moves[2:4]))
    servers[0].thaw()
    assert batches(servers[1]) == 1
    for server in servers:
        server.kill()
    with pytest.raises(bg.ServerUnavailableError, match=f"(?s){addresses[0]}.*{addresses[1]}"):
        envs.step(moves[4])
    servers[0].start()
    np.testing.assert_array_equal([*seen, *play(envs, moves[4:])], play(calm, moves))
    envs.close()
    eventually(lambda: batches(servers[0]) == 0)


def test_its_memory_is_bounded(server, short_logs):
    envs = bg.VectorEnv(64, days=1, address=server.address, recover=True)
    envs.reset(seed=1)
    move, size = envs.action_space.sample(), len(envs.snapshot())
    tracemalloc.start()
    for _ in range(10 * size // move.nbytes):
        envs.step(move)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 3 * size


@pytest.mark.parametrize("task", ["energy", "capacity"])
def test_with_a_recording_the_log_is_no_larger_than_that(server, task):
    env = bg.Env(task=task, days=1, address=server.address, recover=True, record=True)
    move = env.action_space.sample()
    env.reset(seed=1), env.step(move)
    start = len(env.recording())
    tracemalloc.start()
    for _ in range(1000):
        if env.step(move)[3]:
            env.reset()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    recording = env.recording()
    assert held < 1.25 * (len(recording) - start)
    crash(server)
    assert env.recording() == recording


def test_a_full_server_takes_back_all_that_it_admitted(serve):
    server = serve("--max-memory-bytes", "16MiB")

    def started(size):
        envs = bg.VectorEnv(size, days=1, address=server.address, recover=True, retry_seconds=1)
        envs.reset(seed=1)
        return envs

    admitted = [started(600)]
    admitted.append(admitted[0].fork(reseed=2))
    for size in (256, 64, 8):
        with pytest.raises(bg.LimitError, match=r"MiB for batches.*snapshot of the largest"):
            while True:
                admitted.append(started(size))
    expected = [envs.snapshot() for envs in admitted]
    crash(server)
    # The largest come last, when there is least room.
    assert [envs.snapshot() for envs in reversed(admitted)] == expected[::-1]


def test_what_cannot_be_recovered_is_refused_with_its_cause(serve):
    server = serve("--max-message-bytes", "200kB")
    with pytest.raises(ValueError, match="open_seats"):
        bg.VectorEnv(1, address=server.address, recover=True, open_seats="bsp2")
    with pytest.raises(ValueError, match="each replica"):
        bg.Env(address=[])
    envs = bg.VectorEnv(200, days=1, address=server.address, recover=True)
    for seed in (1, 1, None):
        with pytest.raises(bg.InvalidRequestError, match=r"`recover` needs a snap.*--max-message"):
            envs.reset(seed=seed)


@pytest.mark.skipif(sys.version_info < (3, 11), reason="3.10 also raises interrupts at returns")
@pytest.mark.parametrize("kind", ["single", "overlapped"])
def test_an_interrupted_call_is_logged_once(server, kind):
    script = Path(__file__).with_name("interrupted.py")
    assert python(script, kind, 300, server.address, "recover") == "equal\n"
