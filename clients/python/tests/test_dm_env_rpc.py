"""The dm_env_rpc service, through that protocol's own client and compliance suites."""

import contextlib
import random
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
import pytest
from absl.testing import absltest
from dm_env import test_utils
from dm_env_rpc.v1 import compliance, dm_env_adaptor, dm_env_rpc_pb2
from dm_env_rpc.v1.connection import Connection
from dm_env_rpc.v1.error import DmEnvRpcError
from dm_env_rpc.v1.tensor_utils import pack_tensor
from google.protobuf.any_pb2 import Any
from support import Server, actions, binary, eventually, run

import balancing_gym as bg

pytestmark = pytest.mark.transport()

Code = grpc.StatusCode


@contextlib.contextmanager
def connected(server, token=None):
    # By default, channels to one address share their connection.
    options = [("grpc.use_local_subchannel_pool", 1)]
    with grpc.insecure_channel(server.address, options) as channel:
        yield Connection(channel, token and [("authorization", f"Bearer {token}")])


@contextlib.contextmanager
def refused(code, cause):
    with pytest.raises(DmEnvRpcError, match=cause) as caught:
        yield
    assert caught.value.code == code.value[0]


def packed(**settings):
    return {name: pack_tensor(value) for name, value in settings.items()}


def create(connection, **settings):
    request = dm_env_rpc_pb2.CreateWorldRequest(settings=packed(**{"days": 1} | settings))
    return connection.send(request).world_name


def join(connection, name):
    specs = connection.send(dm_env_rpc_pb2.JoinWorldRequest(world_name=name)).specs
    return dm_env_adaptor.DmEnvAdaptor(connection, specs)


@pytest.fixture(scope="module")
def shared_server():
    server = Server()
    yield server
    server.kill()


@pytest.fixture
def connection(shared_server):
    with connected(shared_server) as connection:
        yield connection


class InAWorld:
    """Gives each of a suite's tests a connection, and a world that it has not joined."""

    connection = world_name = None
    world_settings = ()

    @pytest.fixture(autouse=True)
    def _world(self, connection):
        self.connection = connection
        self.world_name = create(connection, **dict(self.world_settings))

    def joined_specs(self):
        request = dm_env_rpc_pb2.JoinWorldRequest(world_name=self.world_name)
        return self.connection.send(request).specs


class TestCreateDestroyWorld(InAWorld, compliance.CreateDestroyWorld):
    required_world_settings = packed()
    invalid_world_settings = packed(scenario="atlantis", task="dance", seed=-1, days=0, colour=1)
    has_multiple_world_support = True


class TestJoinLeaveWorld(InAWorld, compliance.JoinLeaveWorld):
    invalid_join_settings = packed(seat="bsp1")


class TestReset(InAWorld, compliance.Reset):
    join_world = InAWorld.joined_specs


class TestResetWorld(InAWorld, compliance.ResetWorld):
    pass


class TestStep(InAWorld, compliance.Step):
    specs = None

    def setUp(self):
        super().setUp()
        self.specs = self.joined_specs()

    def subTest(self, *_, **__):
        # Some versions of pytest do not report a subtest's failure.
        return contextlib.nullcontext()


class TestStepDiscrete(TestStep):
    world_settings = (("action_mode", "discrete"), ("task", "joint"))


class TestStepAbsolute(TestStep):
    world_settings = (("action_mode", "absolute"), ("task", "capacity"))


class TestStepThreeSeats(TestStep):
    world_settings = (("scenario", "elba21-all-sb"), ("task", "interleaved"))


class TestDmEnvContract(InAWorld, test_utils.EnvironmentTestMixin, absltest.TestCase):
    def make_object_under_test(self):
        return join(self.connection, self.world_name)

    def make_action_sequence(self):
        return [self.make_action()] * 60


@pytest.mark.parametrize("action_mode", ["relative", "discrete"])
def test_the_adaptor_plays_the_episodes_of_our_own_api(connection, action_mode):
    ours = bg.VectorEnv(1, "joint", days=1, action_mode=action_mode, autoreset_mode="disabled")
    settings = {"task": "joint", "days": 1, "seed": 11, "action_mode": action_mode}
    theirs, _ = dm_env_adaptor.create_and_join_world(connection, settings, {})
    spec, earned = theirs.action_spec()["action"], []
    for seed in (11, None):
        step, (observations, _) = theirs.reset(), ours.reset(seed=seed)
        assert step.first()
        np.testing.assert_array_equal(step.observation["observation"], observations[0])
        for move in actions(ours.action_space, ours.game.steps_per_episode):
            step = theirs.step({"action": move.reshape(spec.shape).astype(spec.dtype)})
            observations, rewards, _, truncated, _ = ours.step(move)
            assert (step.reward, step.last(), step.discount) == (rewards[0], truncated[0], 1)
            np.testing.assert_array_equal(step.observation["observation"], observations[0])
            earned.append(step.reward)
        assert step.last()
    assert len(set(earned)) > 10
    ours.close()


def test_seats_are_nested_and_one_without_an_action_is_on_autopilot(connection):
    overrides = {
        "energy.pricing": "pay_as_bid",
        "forecast_margin": 0.1,
        "energy.second_chance": True,
    }
    settings = {f"overrides.{key}": value for key, value in overrides.items()}
    game = {"scenario": "elba21-all-sb", "seats": ["bsp1", "bsp3"], "days": 1}
    theirs = join(connection, create(connection, seed=3, **game, **settings))
    step = theirs.reset()
    with bg.MultiAgentVectorEnv(1, "energy", overrides=overrides, **game) as ours:
        ours.reset(seed=3)
        for move in actions(ours.action_space("bsp3"), ours.game.steps_per_episode):
            step = theirs.step({"bsp3": {"action": move}})
            observations, rewards, *_ = ours.step({"bsp1": None, "bsp3": move[None]})
            assert list(step.reward) == [rewards["bsp1"][0], rewards["bsp3"][0]]
            for seat, rows in observations.items():
                np.testing.assert_array_equal(step.observation[seat]["observation"], rows[0])
    assert step.last()


def seen(step):
    return step.step_type, step.reward, step.observation["observation"].tolist()


def test_resets_take_seeds(connection):
    name = create(connection, seed=5)
    env = join(connection, name)
    first, second = seen(env.reset()), seen(env.step({}))
    assert len({str(first), str(seen(env.reset())), str(seen(env.reset()))}) == 3
    connection.send(dm_env_rpc_pb2.ResetRequest(settings=packed(seed=5)))
    assert seen(env.reset()) == first
    connection.send(dm_env_rpc_pb2.ResetWorldRequest(world_name=name, settings=packed(seed=5)))
    assert [seen(env.reset()), seen(env.step({}))] == [first, second]


def reset_from_outside(server, name):
    with connected(server) as other:
        other.send(dm_env_rpc_pb2.ResetWorldRequest(world_name=name, settings=packed(seed=5)))


def test_a_reset_from_outside_ends_the_joined_connections_episode(shared_server, connection):
    name = create(connection, seed=5, days=300)
    env = join(connection, name)
    first = seen(env.reset())
    with ThreadPoolExecutor() as threads:
        reset = threads.submit(reset_from_outside, shared_server, name)
        eventually(lambda: env.step({}).last())
        reset.result(30)
    assert seen(env.step({})) == first


def test_a_thread_that_steps_a_world_can_reset_it_from_outside(shared_server, connection):
    name = create(connection, seed=5)
    env = join(connection, name)
    first, second, third = seen(env.reset()), seen(env.step({})), seen(env.step({}))
    connection.send(dm_env_rpc_pb2.ResetRequest(settings=packed(seed=5)))
    env.reset(), env.step({})
    started = time.monotonic()
    reset_from_outside(shared_server, name)
    assert time.monotonic() - started >= 1, "it did not wait for the joined connection"
    last = env.step({})
    assert last.last() and seen(last)[1:] == third[1:]
    assert [seen(env.step({})), seen(env.step({}))] == [first, second]


@pytest.mark.parametrize("ending", ["reset", "leave", "vanish", "restart"])
def test_a_pending_reset_is_made_however_the_episode_ends(serve, tmp_path, ending):
    server = serve("--state-dir", tmp_path)
    with connected(server) as connection:
        first = seen(join(connection, create(connection, seed=5)).reset())
        connection.send(dm_env_rpc_pb2.LeaveWorldRequest())
        name = create(connection, seed=6)
        env = join(connection, name)
        assert seen(env.reset()) != first
        reset_from_outside(server, name)
        if ending == "reset":
            assert seen(env.reset()) == first
            return
        if ending == "leave":
            connection.send(dm_env_rpc_pb2.LeaveWorldRequest())
        elif ending == "restart":
            server.stop(), server.start()
    with connected(server) as later:
        eventually(lambda: succeeds(lambda: join(later, name)))
        later.send(dm_env_rpc_pb2.LeaveWorldRequest())
        assert seen(join(later, name).reset()) == first


def test_a_refused_request_names_its_cause_and_changes_nothing(shared_server, connection):
    name = create(connection, seed=5)
    env = join(connection, name)
    env.reset()
    shape = env.action_spec()["action"].shape
    too_few = pack_tensor(np.zeros(shape, np.float32))
    del too_few.floats.array[2:]
    for tensor, cause in [
        (pack_tensor(np.full(shape, np.nan, "f")), "NaN"),
        (too_few, "2 numbers"),
    ]:
        with refused(Code.INVALID_ARGUMENT, cause):
            connection.send(dm_env_rpc_pb2.StepRequest(actions={1: tensor}))
    with refused(Code.INVALID_ARGUMENT, "uid 9"):
        connection.send(dm_env_rpc_pb2.StepRequest(requested_observations=[9]))
    with refused(Code.INVALID_ARGUMENT, "only seed"):
        connection.send(dm_env_rpc_pb2.ResetRequest(settings=packed(days=2)))
    with refused(Code.FAILED_PRECONDITION, "leave it first"):
        connection.send(dm_env_rpc_pb2.DestroyWorldRequest(world_name=name))
    with refused(Code.INVALID_ARGUMENT, "policy"):
        create(connection, policy=np.zeros(9, np.uint8))
    with connected(shared_server) as other:
        with refused(Code.FAILED_PRECONDITION, "another connection"):
            join(other, name)
        twin = join(other, create(other, seed=5))
        twin.reset()
        assert seen(env.step({})) == seen(twin.step({}))


def test_a_world_from_a_file_with_a_label(shared_server, connection):
    toml = run(binary(), "scenarios", "show", "elba20-3rl")
    env = join(connection, create(connection, scenario_toml=toml, label="from a file"))
    assert len(env.action_spec()) == 3
    assert "from a file" in run(binary(), "status", "--address", shared_server.address)
    with refused(Code.INVALID_ARGUMENT, "not both"):
        create(connection, scenario_toml=toml, scenario="elba20-3rl")
    for kind in ("price", "imbalance"):
        with refused(Code.NOT_FOUND, f"{kind}_series_id"):
            create(connection, **{f"{kind}_series_id": "unknown"})
    for name in ("series_ids", "data_id"):
        with refused(Code.NOT_FOUND, name):
            create(connection, **{name: "unknown"})
    with refused(Code.UNIMPLEMENTED, "no extensions"):
        connection.send(Any(type_url="example.com/Properties"))


def test_any_tensor_is_answered_or_refused_as_invalid(connection):
    draw, codes = random.Random(1), set()
    env = join(connection, create(connection))
    sizes = env.action_spec()["action"].shape
    names = ["scenario", "task", "seats", "seed", "days", "policy", "overrides.", "overrides.days"]
    for _ in range(400):
        dtype = draw.choice(["f4", "f4", "f4", "f8", "i1", "u1", "i4", "i8", "u8", "?", "U1"])
        length = draw.choice([0, 1, 2, np.prod(sizes)])
        tensor = pack_tensor(np.full(length, draw.choice([0, 1, -1])).astype(dtype))
        shape = [draw.choice([size] * 6 + [0, -1, 2**31 - 1, -(2**31)]) for size in sizes]
        tensor.shape[:] = shape[: draw.choice([0, 2, 3, 3, 3])]
        uids = [draw.choice([1, 1, 1, 1, 0, 2, 2**64 - 1]) for _ in range(2)]
        for request in (
            dm_env_rpc_pb2.StepRequest(actions={uids[0]: tensor}, requested_observations=uids[1:]),
            dm_env_rpc_pb2.CreateWorldRequest(settings={draw.choice(names): tensor}),
        ):
            try:
                connection.send(request)
                codes.add((type(request), Code.OK.value[0]))
            except DmEnvRpcError as error:
                codes.add((type(request), error.code))
    assert len(codes) == 4
    assert {code for _, code in codes} == {Code.OK.value[0], Code.INVALID_ARGUMENT.value[0]}


def test_tokens_and_limits_apply(serve, tmp_path):
    (tmp_path / "tokens").write_text("ann token-of-ann\nbob token-of-bob\n")
    server = serve("--tokens-file", tmp_path / "tokens", "--max-batches-per-client", 1)
    with connected(server) as stranger, pytest.raises(grpc.RpcError, match="UNAUTHENTICATED"):
        create(stranger)
    with connected(server, "token-of-ann") as ann, connected(server, "token-of-bob") as bob:
        name = create(ann)
        with refused(Code.RESOURCE_EXHAUSTED, "--max-batches-per-client"):
            create(ann)
        with refused(Code.INVALID_ARGUMENT, "--max-days"):
            create(bob, days=5000)
        for request in ("JoinWorldRequest", "ResetWorldRequest", "DestroyWorldRequest"):
            with refused(Code.NOT_FOUND, "world_name"):
                bob.send(getattr(dm_env_rpc_pb2, request)(world_name=name))
        ann.send(dm_env_rpc_pb2.DestroyWorldRequest(world_name=name))
        create(ann)


def succeeds(call):
    try:
        call()
    except DmEnvRpcError:
        return False
    return True


def test_a_vanished_client_gives_up_its_place_and_then_its_world(serve):
    server = serve("--lease-seconds", 2, "--max-environments", 1)
    with connected(server) as first:
        name = create(first)
        join(first, name).reset()
    with connected(server) as second:
        eventually(lambda: succeeds(lambda: join(second, name)))
        with refused(Code.RESOURCE_EXHAUSTED, "--max-environments"):
            create(second)
    with connected(server) as third:
        eventually(lambda: succeeds(lambda: create(third)))


def test_a_world_keeps_its_seed_across_a_restart(serve, tmp_path):
    server = serve("--state-dir", tmp_path)
    with connected(server) as connection:
        name = create(connection, seed=5)
        first = seen(join(connection, create(connection, seed=5)).reset())
        server.stop()
    server.start()
    with connected(server) as connection:
        assert seen(join(connection, name).reset()) == first
