"""RLlib and studies on a local Ray cluster of two nodes."""

import json
import os
import signal

import numpy as np
import pytest
from support import ROOT, binary, python, run

import balancing_gym as bg

pytestmark = pytest.mark.full


@pytest.fixture(scope="module", autouse=True)
def cluster(tmp_path_factory):
    # Ray asks the clouds' metadata addresses where it is, even with usage statistics off, unless
    # this file tells it.
    home = tmp_path_factory.mktemp("home")
    (home / "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOME", str(home))
        patch.setenv("OMP_NUM_THREADS", "1")
        import ray
        from ray.cluster_utils import Cluster

        assert ray.util.get_node_ip_address() == "127.0.0.1"
        node = {"num_cpus": 1, "node_ip_address": "127.0.0.1"}
        cluster = Cluster(True, head_node_args=node | {"include_dashboard": False})
        try:
            cluster.add_node(**node)
            cluster.connect()
            patch.setenv("RAY_ADDRESS", cluster.address)
            yield
        finally:
            ray.shutdown()
            cluster.shutdown()


def build(runners=None, **keywords):
    from ray.rllib.algorithms.ppo import PPOConfig

    from balancing_gym import rllib

    config = (
        PPOConfig()
        .env_runners(num_env_runners=2, num_envs_per_env_runner=2)
        .training(train_batch_size_per_learner=128, minibatch_size=64, num_epochs=1)
        .rl_module(model_config={"fcnet_hiddens": [8]})
        .debugging(seed=keywords.pop("seed"))
    )
    config.env_runners(**(runners or {}))
    if keywords.get("multi_agent"):
        config.multi_agent(
            policies={"bsp1", "bsp2", "bsp3"}, policy_mapping_fn=lambda a, *_, **__: a
        )
    return rllib.configure(config, days=1, **keywords).build_algo()


def on_runners(algorithm, function):
    results = algorithm.env_runner_group.foreach_env_runner(function, local_env_runner=False)
    assert len(results) == 2
    return results


def steps_after_training(algorithm):
    result = algorithm.train()
    losses = [
        module["total_loss"] for module in result["learners"].values() if "total_loss" in module
    ]
    assert losses and np.isfinite(losses).all()
    return result["env_runners"]["num_env_steps_sampled_lifetime"]


def first_observations(algorithm):
    """Gives the first observation of every environment on every runner."""

    def sample(runner):
        episodes = runner.sample(num_timesteps=2, force_reset=True)
        firsts = [episode.get_observations(0) for episode in episodes]
        return [first["bsp1"] if isinstance(first, dict) else first for first in firsts]

    return np.concatenate(on_runners(algorithm, sample))


def test_single_agent_training_on_private_servers_survives_the_death_of_one():
    import ray

    algorithm = build(seed=1)
    try:
        nodes = on_runners(algorithm, lambda _: ray.get_runtime_context().get_node_id())
        assert len(set(nodes)) == 2

        def server_of(runner):
            return runner.env.unwrapped._batch.connection.server.process.pid

        servers = on_runners(algorithm, server_of)
        assert len(set(servers)) == 2
        assert len(np.unique(first_observations(algorithm), axis=0)) == 4
        before = steps_after_training(algorithm)
        os.kill(servers[0], signal.SIGKILL)
        assert steps_after_training(algorithm) >= before + 128
        replaced, kept = on_runners(algorithm, server_of)
        assert replaced not in servers and kept == servers[1]
    finally:
        algorithm.stop()


def test_multi_agent_training_over_two_servers_survives_the_death_of_one(serve):
    servers = [serve(), serve()]
    addresses = [server.address for server in servers]
    algorithm = build(
        seed=None, scenario="elba21-all-sb", multi_agent=True, addresses=addresses, retry_seconds=1
    )

    def batches(address):
        with bg.Client(address) as client:
            return client.status()["total_batches"]

    try:
        assert [batches(address) for address in addresses] == [2, 2]
        assert len(np.unique(first_observations(algorithm), axis=0)) == 4
        before = steps_after_training(algorithm)
        servers[0].kill()
        assert steps_after_training(algorithm) >= before + 128
        assert batches(addresses[1]) == 4
    finally:
        algorithm.stop()


@pytest.mark.parametrize("runners", [0, 1])
def test_a_refused_action_ends_the_training_with_its_cause(runners):
    def spoil(runner):
        env = runner.env.unwrapped
        env.step = lambda actions: type(env).step(env, np.full_like(actions, np.nan))

    algorithm = build({"num_env_runners": runners}, seed=1)
    try:
        algorithm.env_runner_group.foreach_env_runner(spoil, local_env_runner=runners == 0)
        with pytest.raises(bg.InvalidRequestError, match="NaN"):
            algorithm.train()
    finally:
        algorithm.stop()


def test_whole_episodes_under_a_seed_are_new_each_time_and_the_same_in_each_run():
    def firsts():
        algorithm = build({"num_env_runners": 0, "batch_mode": "complete_episodes"}, seed=1)
        try:
            samples = [algorithm.env_runner.sample(num_episodes=2) for _ in range(3)]
            return [episode.get_observations(0) for sample in samples for episode in sample]
        finally:
            algorithm.stop()

    seen = firsts()
    assert len(np.unique(seen, axis=0)) == len(seen) == 6
    np.testing.assert_array_equal(firsts(), seen)


def test_the_example_trains():
    printed = python(ROOT / "examples/rllib_ppo.py", "--iterations", 1, "--runners", 1, timeout=300)
    assert "iteration 1:" in printed and "nan EUR" not in printed


def test_a_study_as_tasks_is_the_study(tmp_path):
    from balancing_gym.ray_study import study

    cases = ["elba21-all-tc", "elba21-tc-sb"]
    document = study(
        "elba21", cases=cases, seeds=2, seed=3, days=2, overrides={"ties": "pro_rata"}, out=tmp_path
    )
    flags = ["--seeds", 2, "--seed", 3, "--days", 2, "--set", "ties=pro_rata", "--json"]
    assert document == json.loads(
        run(binary(), "study", "elba21", "--cases", ",".join(cases), *flags)
    )
    assert list(tmp_path.glob("*.html"))
    with pytest.raises(bg.Error, match="no-such-case"):
        study("elba21", cases="no-such-case", days=2)
