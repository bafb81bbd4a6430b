"""What gRPC's own client does by default, or can be told to: sockets, compression, silence."""

import time

import grpc
import numpy as np
import pytest
from support import actions, play

import balancing_gym as bg
from balancing_gym.v1 import scenario_pb2, status_pb2

SERVICE = "/balancing_gym.v1.EnvironmentService"


def call(channel, method, request, **keywords):
    return channel.unary_unary(f"{SERVICE}/{method}")(request.SerializeToString(), **keywords)


def on_socket(server, folder):
    folder.mkdir(exist_ok=True)
    server.kill()
    server.address = f"unix:{folder}/s"
    server.start()
    return server.address


def test_plain_grpcio_calls_a_unix_socket(server, tmp_path_factory):
    # A path with many slashes has an authority of over 127 bytes.
    folder = tmp_path_factory.mktemp("s")
    for path in (folder, folder.joinpath(*"abcdefghijklmnopqrstuvwxyz")):
        path.mkdir(parents=True, exist_ok=True)
        with grpc.insecure_channel(on_socket(server, path)) as channel:
            # The second call names the authority by its place in the header table.
            for _ in range(2):
                reply = call(channel, "GetStatus", status_pb2.GetStatusRequest())
                assert status_pb2.GetStatusResponse.FromString(reply).connections == 1


@pytest.mark.parametrize("name", ["a#b", "a?b=c", "100%41", "é ü"])
def test_a_sockets_folder_may_have_any_name(server, tmp_path_factory, name):
    with bg.Client(on_socket(server, tmp_path_factory.mktemp("s") / name)) as client:
        assert client.status()["connections"] == 1


def upload(values):
    return scenario_pb2.UploadSeriesRequest(
        kind="SERIES_KIND_PRICE", values={"step_minutes": 15, "values": values.tobytes()}
    )


@pytest.mark.parametrize("compression", [grpc.Compression.Gzip, grpc.Compression.Deflate])
def test_a_compressed_request_is_read_as_a_plain_one_and_within_the_limit(serve, compression):
    server = serve("--max-message-bytes", "4MiB")
    request = upload(np.random.default_rng(1).integers(0, 99, 400_000).astype("<f8"))
    with grpc.insecure_channel(server.address) as channel:
        expected = call(channel, "UploadSeries", request)
        assert call(channel, "UploadSeries", request, compression=compression) == expected
        with pytest.raises(grpc.RpcError, match="--max-message-bytes") as refusal:
            call(channel, "UploadSeries", upload(np.zeros(600_000)), compression=compression)
        assert refusal.value.code() is grpc.StatusCode.RESOURCE_EXHAUSTED


def test_retry_seconds_ends_the_wait_for_a_frozen_server_and_the_step_is_not_lost(server):
    envs, twin = (bg.VectorEnv(2, days=1, address=server.address, retry_seconds=2) for _ in "ab")
    moves = actions(envs.action_space, 3)
    envs.reset(seed=1), twin.reset(seed=1)
    expected, first = play(twin, moves), play(envs, moves[:1])
    server.freeze()
    started = time.monotonic()
    with pytest.raises(bg.ServerUnavailableError):
        envs.step(moves[1])
    # No measure of speed: gRPC's defaults wait for 20 s or more.
    assert 1.9 < time.monotonic() - started < 12
    server.thaw()
    np.testing.assert_array_equal([*first, *play(envs, moves[1:])], expected)


def test_a_pause_needs_no_patience(server):
    env = bg.Env(days=1, address=server.address, retry_seconds=0)
    env.reset(seed=1), env.step(None)
    # Longer than a ping and its answer may take.
    time.sleep(1.5)
    assert env.step(None)[0].any()
