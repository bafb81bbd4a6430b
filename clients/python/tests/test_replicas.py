"""A list of replicas, some of which are dead, frozen or too old."""

import contextlib
import warnings
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
import pytest
from google.protobuf.descriptor_pb2 import FileDescriptorProto
from google.protobuf.descriptor_pool import Default
from google.protobuf.wrappers_pb2 import BytesValue
from support import actions, eventually, play

import balancing_gym as bg
from balancing_gym._batches import replicas
from balancing_gym._transport import leases
from balancing_gym._transport.connection import Connection

QUICK = {"days": 1, "retry_seconds": 1}


@pytest.fixture
def attempts(monkeypatch):
    """The address and the kind of every unary call that is attempted."""
    made, attempt = [], Connection.attempt

    def noting(self, request, *rest):
        made.append((self.address, type(request).__name__))
        return attempt(self, request, *rest)

    monkeypatch.setattr(Connection, "attempt", noting)
    return made


def address_of(env):
    return env._batch.connection.address


def test_a_process_learns_once_that_a_replica_is_dead(serve, attempts, monkeypatch):
    first, second = serve(), serve()
    keywords = QUICK | {"address": [first.address, second.address]}
    envs = [bg.Env(**keywords) for _ in range(3)]
    for env in envs:
        env.reset(seed=1)
    first.kill()
    expected = envs[0].step(None)[0]

    opened, open_stream = [], Connection.open
    monkeypatch.setattr(Connection, "open", lambda s, r: opened.append(s) or open_stream(s, r))
    attempts.clear()
    for env in envs[1:]:
        np.testing.assert_array_equal(env.step(None)[0], expected)
    envs[0].restore(envs[1].snapshot())
    assert address_of(bg.Env(**keywords)) == second.address
    with pytest.raises(bg.InvalidRequestError, match="atlantis"):
        bg.Env(scenario="atlantis", **keywords)
    assert {connection.address for connection in opened} == {second.address}
    assert {kind for address, kind in attempts if address == first.address} <= {"CloseBatchRequest"}

    monkeypatch.setattr(replicas, "_OUTAGE_SECONDS", 0)
    assert address_of(bg.Env(**keywords)) == second.address
    first.start()
    eventually(lambda: address_of(bg.Env(**keywords)) == first.address)


def test_closing_waits_once_for_a_frozen_server_and_frees_the_batches_later(
    server, attempts, monkeypatch
):
    envs = [bg.Env(days=1, address=server.address) for _ in range(6)]
    server.freeze()
    attempts.clear()
    with monkeypatch.context() as patch:
        patch.setattr(leases, "_CALL_SECONDS", 0.2)
        for env in envs[2:]:
            env.close()
    assert len(attempts) == 1
    server.thaw()
    envs[0].reset()
    envs[1].close()
    with bg.Client(server.address) as client:
        assert client.status()["total_batches"] == 1


class OlderServer(grpc.GenericRpcHandler):
    """Passes unary calls on to a real server, but describes and refuses as version 0.1.0 does."""

    LACKS = ("start_days", "times", "render", "recoverable", "page_key")

    def __init__(self, channel):
        self._channel = channel

    def service(self, details):
        def answer(request, context):
            if details.method.endswith("ServerReflectionInfo"):
                return self._describe(BytesValue.FromString(b"\x0a" + request[1:]).value.decode())
            if details.method.endswith("RestoreBatch"):
                context.abort(grpc.StatusCode.INVALID_ARGUMENT, "the snapshot has version 2")
            return self._channel.unary_unary(details.method)(request)

        is_known = not details.method.endswith("Render")
        return grpc.unary_unary_rpc_method_handler(answer) if is_known else None

    def _describe(self, name):
        file = FileDescriptorProto.FromString(Default().FindFileByName(name).serialized_pb)
        for message in file.message_type:
            for field in [field for field in message.field if field.name in self.LACKS]:
                message.field.remove(field)
        files = BytesValue(value=file.SerializeToString()).SerializeToString()
        # The same framing, as field 4.
        return b"\x22" + BytesValue(value=files).SerializeToString()[1:]


@pytest.fixture
def older(server):
    with grpc.insecure_channel(server.address) as channel, ThreadPoolExecutor(2) as threads:
        proxy = grpc.server(threads, [OlderServer(channel)])
        port = proxy.add_insecure_port("127.0.0.1:0")
        proxy.start()
        yield f"127.0.0.1:{port}"
        proxy.stop(None).wait()


def test_a_replica_that_refuses_the_snapshot_is_passed_over(serve, older):
    first, small, good = serve(), serve("--max-batch-size", 1), serve()
    locked = serve("--token", "another-clients-token")
    addresses = [first.address, older, small.address, locked.address, good.address]
    envs, calm = bg.VectorEnv(2, address=addresses, **QUICK), bg.VectorEnv(2, days=1)
    envs.reset(seed=1), calm.reset(seed=1)
    moves = actions(envs.action_space, 4)
    first.kill()
    np.testing.assert_array_equal(play(envs, moves[:2]), play(calm, moves[:2]))
    assert address_of(envs) == good.address
    assert address_of(bg.VectorEnv(2, address=addresses[2:], **QUICK)) == good.address

    good.kill()
    with pytest.raises(bg.ServerUnavailableError, match=rf"version 2 \(on {older}\)"):
        envs.step(moves[2])
    first.start()
    np.testing.assert_array_equal(play(envs, moves[2:]), play(calm, moves[2:]))


@contextlib.contextmanager
def ignored(*keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    ours = [warning for warning in caught if "too old" in str(warning.message)]
    assert {str(warning.message).split("`")[1] for warning in ours} == set(keywords)
    assert all((it.category, it.filename) == (bg.SettingWarning, __file__) for it in ours)


@pytest.mark.parametrize("recover", [False, True])
def test_a_client_says_what_an_older_server_ignores(server, older, recover):
    prices = bg.Series(np.arange(96.0), start="2024-01-01T00:00+01:00", step_minutes=60)
    game = {"days": 1, "recover": recover}
    asked = {"info": ["time"], "render_mode": "ansi", "prices": prices}
    with ignored(), bg.Env(address=older, **game) as env:
        env.reset(seed=1)
    with ignored(), bg.Env(address=server.address, **game, **asked) as env:
        env.reset(options={"start_day": "2024-01-02"})
    with ignored('info=["time"]', "render_mode"):
        env = bg.Env(address=older, **game, **asked)
    with ignored("start_day"), env:
        env.reset(options={"start_day": "2024-01-02"})
        with pytest.raises(bg.Error, match=f"{older} is too old for this call"):
            env.render()
