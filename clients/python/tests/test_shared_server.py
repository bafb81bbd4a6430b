"""Tokens, TLS, leases, broken connections and restarts."""

import contextlib
import datetime
import ipaddress
import signal
import socket
import threading
import time

import numpy as np
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from support import actions, eventually, play

import balancing_gym as bg
from balancing_gym._transport import grpc_streams

TOKEN = "a-token-for-this-test-only"


@pytest.fixture
def game():
    """Gives moves for two markets, and what they lead to from seed 1."""
    envs = bg.VectorEnv(2, days=1)
    envs.reset(seed=1)
    moves = actions(envs.action_space, 30)
    expected = play(envs, moves)
    envs.close()
    return moves, expected


def started(address, **keywords):
    envs = bg.VectorEnv(2, days=1, address=address, **keywords)
    envs.reset(seed=1)
    return envs


def test_a_token_comes_from_a_keyword_or_the_environment(serve, monkeypatch, game):
    server = serve("--token", TOKEN)
    for token in (None, "wrong"):
        with pytest.raises(bg.AccessError, match="token"):
            started(server.address, token=token)
    np.testing.assert_array_equal(play(started(server.address, token=TOKEN), game[0]), game[1])
    monkeypatch.setenv("BALANCING_GYM_TOKEN", TOKEN + "\n")
    np.testing.assert_array_equal(play(started(server.address), game[0]), game[1])


def write_certificate(folder):
    folder.mkdir()
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, folder.name)])
    now, day = datetime.datetime.now(datetime.timezone.utc), datetime.timedelta(days=1)
    loopback = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
        .add_extension(loopback, critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    (folder / "cert.pem").write_bytes(certificate.public_bytes(pem))
    (folder / "key.pem").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    return folder / "cert.pem", folder / "key.pem"


def test_tls_trusts_only_the_given_certificate(serve, tmp_path, monkeypatch, game):
    certificate, key = write_certificate(tmp_path / "ours")
    stranger, _ = write_certificate(tmp_path / "stranger")
    server = serve("--tls-cert", certificate, "--tls-key", key, "--token", TOKEN)
    for tls in (None, True, stranger):
        with pytest.raises(bg.ServerUnavailableError, match="`tls`"):
            started(server.address, token=TOKEN, tls=tls, retry_seconds=0)
    with pytest.raises(ValueError, match="PEM"):
        started(server.address, tls=key)
    with pytest.raises(bg.ServerUnavailableError):
        started(server.address, token=TOKEN, tls=certificate, tls_name="no.test", retry_seconds=0)
    envs = started(server.address, token=TOKEN, tls=certificate)
    np.testing.assert_array_equal(play(envs, game[0]), game[1])
    monkeypatch.setenv("BALANCING_GYM_TLS_CA", str(certificate))
    np.testing.assert_array_equal(play(started(server.address, token=TOKEN), game[0]), game[1])


class Relay:
    """Carries connections to a server, and can swallow replies and then cut them all."""

    def __init__(self, server):
        self.swallows = False
        self._server = ("127.0.0.1", int(server.address.rpartition(":")[2]))
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = []
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                far = socket.create_connection(self._server)
                self._sockets += [near, far]
                for ends in ((near, far, False), (far, near, True)):
                    ends[1].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, sink, is_reply):
        with contextlib.suppress(OSError), source:
            while data := source.recv(1 << 16):
                if not (is_reply and self.swallows):
                    sink.sendall(data)

    def cut(self):
        sockets, self._sockets = self._sockets, []
        for end in sockets:
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
        self.swallows = False

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.cut()


@pytest.fixture
def relay(server):
    with contextlib.closing(Relay(server)) as relay:
        yield relay


@pytest.fixture(params=["direct", "threaded"])
def stream_kind(request, monkeypatch):
    """Runs a test with each kind of stream, and with the other one out of reach."""
    if request.param == "direct":
        monkeypatch.delattr(grpc_streams, "ThreadedStream")
    else:
        monkeypatch.setattr(grpc_streams, "DirectStream", lambda channel, *_: channel.has_changed)


def turn(server):
    with bg.Client(server.address) as client:
        return client.status()["batches"][0]["turn"]


def test_a_lost_reply_never_steps_twice(server, relay, game, stream_kind):
    moves, expected = game
    envs = started(relay.address)
    play(envs, moves[:4])
    relay.swallows = True
    envs.send(moves[4])
    eventually(lambda: turn(server) == 6)
    relay.cut()
    np.testing.assert_array_equal(envs.receive()[0], expected[4, :, :-2])
    assert turn(server) == 6
    np.testing.assert_array_equal(play(envs, moves[5:]), expected[5:])


def test_an_interrupted_step_can_be_repeated_but_not_replaced(server, relay, game, stream_kind):
    moves, expected = game
    envs = started(relay.address)
    play(envs, moves[:4])
    relay.swallows = True

    def interrupt():
        eventually(lambda: turn(server) == 6)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)

    previous = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    try:
        threading.Thread(target=interrupt).start()
        with pytest.raises(KeyboardInterrupt):
            envs.step(moves[4])
    finally:
        signal.signal(signal.SIGUSR1, previous)
    relay.cut()
    with pytest.raises(RuntimeError, match="interrupted"):
        envs.step(moves[5])
    np.testing.assert_array_equal(play(envs, moves[4:]), expected[4:])


def test_a_client_carries_on_across_a_restart(serve, tmp_path, game, stream_kind):
    moves, expected = game
    server = serve("--state-dir", tmp_path, "--drain-seconds", 1)
    envs = started(server.address)
    play(envs, moves[:10])
    envs.send(moves[10])
    server.stop()
    restart = threading.Timer(0.3, server.start)
    restart.start()
    np.testing.assert_array_equal(envs.receive()[0], expected[10, :, :-2])
    np.testing.assert_array_equal(play(envs, moves[11:]), expected[11:])
    restart.join()


def test_a_client_that_gave_up_can_carry_on_later(serve, tmp_path, game):
    moves, expected = game
    server = serve("--state-dir", tmp_path, "--drain-seconds", 1)
    envs = started(server.address, retry_seconds=3)
    play(envs, moves[:10])
    server.stop()
    with pytest.raises(bg.ServerUnavailableError, match=server.address):
        envs.step(moves[10])
    server.start()
    np.testing.assert_array_equal(play(envs, moves[10:]), expected[10:])


def test_a_lost_batch_is_a_clear_error_and_a_reset_starts_again(server, game, stream_kind):
    moves, expected = game
    envs = started(server.address)
    play(envs, moves[:3])
    server.kill()
    server.start()
    with pytest.raises(bg.BatchGoneError, match=r"gone.*Reset"):
        envs.step(moves[3])
    envs.reset(seed=1)
    np.testing.assert_array_equal(play(envs, moves), expected)


def test_a_paused_trainer_keeps_its_batch_even_if_its_connection_breaks(server, relay, game):
    moves, expected = game
    envs = started(relay.address, lease_seconds=2)
    play(envs, moves[:3])
    relay.cut()
    time.sleep(5)
    np.testing.assert_array_equal(play(envs, moves[3:]), expected[3:])
