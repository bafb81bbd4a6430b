"""Pickling, forking, and the private server's life."""

import gc
import os
import pickle
import signal
import stat
import subprocess
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from support import actions, eventually, play, python

import balancing_gym as bg


def private_server(env):
    return env._batch.connection.server


def is_running(pid):
    listed = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return listed.returncode == 0 and not listed.stdout.strip().startswith("Z")


@pytest.mark.parametrize("make", [bg.Env, lambda **settings: bg.VectorEnv(2, **settings)])
def test_a_pickled_environment_has_the_settings_and_its_own_batch(make, transport):
    env = make(task="joint", days=1, overrides={"energy.pricing": "pay_as_bid"})
    moves = actions(env.action_space, 20)
    env.reset(seed=1)
    pickled = pickle.dumps(env)
    if transport == "grpc":
        assert private_server(env).token.encode() not in pickled
    copy = pickle.loads(pickled)
    with pytest.raises(gym.error.ResetNeeded):
        copy.step(moves[0])
    copy.reset(seed=1)
    expected = play(copy, moves)
    copy.close()
    np.testing.assert_array_equal(play(env, moves), expected)


def test_the_other_classes_pickle():
    env = bg.parallel_env(scenario="elba21-all-sb", days=1)
    expected = env.reset(seed=1)[0]["bsp3"]
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(env)).reset(1)[0]["bsp3"], expected)
    with bg.Client() as client:
        assert client.scenarios() == pickle.loads(pickle.dumps(client)).scenarios()


ASYNC = """
import sys
import gymnasium as gym, numpy as np
import balancing_gym as bg
from support import actions, play

if __name__ == "__main__":
    context, address = sys.argv[1], sys.argv[2] or None
    # The parent is in mid-episode, with a stream open, when the workers start.
    batch = bg.VectorEnv(2, days=1, address=address)
    moves = actions(batch.action_space, 30)
    batch.reset(seed=[5, 6])
    first = play(batch, moves[:3])
    envs = gym.make_vec(
        "BalancingGym/Energy-v0", 2, "async", {"context": context}, days=1, address=address
    )
    envs.reset(seed=5)
    got = play(envs, moves)
    envs.close()
    np.testing.assert_array_equal(got, np.concatenate([first, play(batch, moves[3:])]))
    print("equal")
"""


EVERY_SERVER = pytest.mark.parametrize(
    ("transport", "is_shared"),
    [("in_process", False), ("grpc", False), ("grpc", True)],
    indirect=["transport"],
)


@EVERY_SERVER
@pytest.mark.parametrize("context", ["fork", "spawn"])
def test_async_vector_env(context, is_shared, serve, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(ASYNC)
    assert python(script, context, serve().address if is_shared else "", timeout=60) == "equal\n"


INHERITED = """
import os, sys
import gymnasium as gym, numpy as np, pytest
import balancing_gym as bg
from support import play

env = bg.Env(days=1, address=sys.argv[1] or None)
env.reset(seed=1)
expected = play(env, [None] * 6)
env.reset(seed=1)
first = play(env, [None] * 3)
if (child := os.fork()) == 0:
    with pytest.raises(gym.error.ResetNeeded):
        env.step(None)
    env.reset(seed=1)
    np.testing.assert_array_equal(play(env, [None] * 6), expected)
    env.close()
    sys.exit()
assert os.waitpid(child, 0)[1] == 0
np.testing.assert_array_equal(np.concatenate([first, play(env, [None] * 3)]), expected)
print("equal")
"""


@EVERY_SERVER
def test_a_forked_child_leaves_its_parents_batch_alone(is_shared, serve):
    assert python("-c", INHERITED, serve().address if is_shared else "", timeout=60) == "equal\n"


PARENT = """
import os, sys, time
import balancing_gym as bg

env = bg.Env(days=1)
env.reset()
server = env._batch.connection.server
if os.fork() == 0:
    sys.stdin.read()
    os._exit(0)
print(server.process.pid, server.address, flush=True)
time.sleep(60)
"""


@pytest.mark.transport("grpc")
def test_the_private_server_ends_with_a_killed_parent_even_if_a_child_lives_on():
    with subprocess.Popen(
        [sys.executable, "-c", PARENT], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as parent:
        pid, address = parent.stdout.readline().split()
        assert is_running(pid)
        parent.kill()
        eventually(lambda: not is_running(pid))
    assert not Path(address.removeprefix("unix:")).parent.exists()


@pytest.mark.transport("grpc")
def test_the_private_server_is_closed_to_others():
    with bg.Env(days=1) as env:
        address = private_server(env).address
        folder = Path(address.removeprefix("unix:")).parent.stat()
        assert (stat.S_IMODE(folder.st_mode), folder.st_uid) == (0o700, os.getuid())
        with pytest.raises(bg.AccessError):
            bg.Client(address).scenarios()
        assert not any(
            private_server(env).token in word for word in private_server(env).process.args
        )


@pytest.mark.transport("grpc")
def test_environments_share_one_private_server_which_stops_with_the_last():
    one, other = bg.Env(days=1, threads=1), bg.Env(days=1, threads=1)
    server = private_server(one)
    assert private_server(other) is server
    one.close()
    assert not server.has_ended()
    other.close()
    assert server.has_ended()


def test_a_shared_servers_variables_do_not_reach_the_private_one(monkeypatch, tmp_path):
    monkeypatch.setenv("BALANCING_GYM_TLS_CERT", str(tmp_path / "missing.pem"))
    monkeypatch.setenv("BALANCING_GYM_TLS_CA", str(tmp_path / "missing.pem"))
    monkeypatch.setenv("BALANCING_GYM_TOKEN", "for-another-server")
    monkeypatch.setenv("BALANCING_GYM_MAX_ENVIRONMENTS", "12345")
    with bg.Client(threads=3) as client:
        assert client.status()["limits"]["max-environments"] == 12345


@pytest.mark.transport("grpc")
def test_after_its_private_server_is_killed_an_environment_says_so_and_can_reset():
    with bg.Env(days=1, threads=2) as env:
        expected, _ = env.reset(seed=1)
        env.step(None)
        private_server(env).process.send_signal(signal.SIGKILL)
        private_server(env).process.wait()
        with pytest.raises(bg.BatchGoneError, match="private server has ended"):
            env.step(None)
        np.testing.assert_array_equal(env.reset(seed=1)[0], expected)


@pytest.mark.transport("grpc")
def test_a_missing_server_is_named(monkeypatch):
    monkeypatch.setenv("BALANCING_GYM_BINARY", "/no/such/server")
    with pytest.raises(bg.ServerUnavailableError, match=r"BALANCING_GYM_BINARY.*/no/such/server"):
        bg.Env(threads=5)


def test_batches_that_are_dropped_or_left_at_exit_are_freed(server):
    with bg.Client(server.address) as client:
        envs = bg.VectorEnv(2, days=1, address=server.address)
        envs.reset()
        envs.step(None)
        assert client.status()["total_batches"] == 1
        del envs
        gc.collect()
        eventually(lambda: client.status()["total_batches"] == 0)
        python("-c", f"import balancing_gym as bg; env = bg.Env(address={server.address!r})")
        assert client.status()["total_batches"] == 0
