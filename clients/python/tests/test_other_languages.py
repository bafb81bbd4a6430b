"""The TypeScript, Rust and C++ clients, through their examples, against the Python client."""

import contextlib
import itertools
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import threading
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import numpy as np
import pytest
from support import ROOT, binary, eventually, python, run

import balancing_gym as bg

pytestmark = pytest.mark.transport()

TYPESCRIPT, CPP = ROOT / "clients/typescript", ROOT / "clients/cpp"
TOKEN = "a-token-for-this-test-only"


@pytest.fixture(scope="session")
def typescript():
    if not (TYPESCRIPT / "node_modules").exists():
        run("npm", "ci", cwd=TYPESCRIPT, timeout=600)
    run("npm", "run", "build", cwd=TYPESCRIPT, timeout=600)
    return ["node", TYPESCRIPT / "dist/examples/bid.js"]


@pytest.fixture(scope="session")
def rust():
    example = Path(binary()).parent / "examples/bid"
    assert example.exists(), "build it first: cargo build --release --bins --examples"
    return [example]


@pytest.fixture(scope="session")
def cpp():
    run("cmake", "-S", CPP, "-B", CPP / "build", timeout=600)
    run("cmake", "--build", CPP / "build", "--parallel", os.cpu_count(), timeout=1800)
    return [CPP / "build/bid"]


@pytest.fixture(params=["typescript", "rust", pytest.param("cpp", marks=pytest.mark.full)])
def example(request):
    return request.getfixturevalue(request.param)


def rewards_in(output):
    return np.array([json.loads(line) for line in output.splitlines()], dtype=np.float64)


def play_by_the_examples_rule(envs, before_step=lambda number: None):
    """Plays every seat that `envs` holds, and gives each one's rewards as [steps, environments]."""
    observations, _ = envs.reset(seed=7)
    flags = {
        name: [feature.name for feature in seat.features].index("is_capacity_step")
        for name, seat in envs.game.seats.items()
    }
    markups = {seat: np.zeros(envs.num_envs, np.float32) for seat in observations}
    history = {seat: [] for seat in observations}
    for number in range(envs.game.steps_per_episode):
        before_step(number)
        is_capacity = {seat: rows[:, flags[seat]] == 1 for seat, rows in observations.items()}
        actions = {}
        for seat, markup in markups.items():
            actions[seat] = np.ones((envs.num_envs, *envs.action_space(seat).shape), np.float32)
            actions[seat][..., 0] = np.where(is_capacity[seat], 0, markup)[:, None, None]
        observations, rewards, *_ = envs.step(actions)
        for seat, markup in markups.items():
            change = np.where(rewards[seat] > 0, 0.0625, -0.0625) * ~is_capacity[seat]
            markups[seat] = np.clip(markup + change, 0, 1)
            history[seat].append(rewards[seat])
    for rewards in history.values():
        assert len(np.unique(rewards)) > 10, "equal rewards would show little"
    return {seat: np.array(rewards) for seat, rewards in history.items()}


@pytest.fixture(scope="module")
def expected():
    """What an example prints for a batch of its own."""
    with bg.MultiAgentVectorEnv(4, "joint", scenario="elba21-tc-sb", days=1) as envs:
        (rewards,) = play_by_the_examples_rule(envs).values()
    return rewards


def test_the_same_seed_and_actions_give_the_same_rewards(example, server, expected):
    np.testing.assert_array_equal(rewards_in(run(*example, server.address)), expected)
    status = json.loads(run(binary(), "status", "--address", server.address, "--json"))
    assert status["batches"] == []


@pytest.mark.parametrize("restarts", [False, True], ids=["steady", "across-a-restart"])
@pytest.mark.parametrize(
    "guests",
    [("typescript", "rust"), pytest.param(("cpp", "typescript"), marks=pytest.mark.full)],
    ids="-".join,
)
def test_three_languages_in_one_market_earn_what_one_client_does(
    request, serve, tmp_path, guests, restarts
):
    commands = dict(zip(["bsp2", "bsp3"], map(request.getfixturevalue, guests), strict=True))
    server = serve("--token", TOKEN, "--state-dir", tmp_path)
    game = {"scenario": "elba21-all-sb", "days": 2, "address": server.address, "token": TOKEN}
    with bg.MultiAgentVectorEnv(4, "joint", **game) as envs:
        alone = play_by_the_examples_rule(envs)

    def both_have_bid():
        status = run(binary(), "status", "--address", server.address, "--token", TOKEN, "--json")
        return len(re.findall(r'"has_bid":\s*true', status)) == 2

    def before_step(number):
        if restarts and number == 20:
            eventually(both_have_bid)
            server.stop()
            server.start()

    with contextlib.ExitStack() as stack:
        # The deadline only keeps a guest that has failed from hanging the test.
        options = {"open_seats": list(commands), "turn_deadline_seconds": 30}
        envs = stack.enter_context(bg.MultiAgentVectorEnv(4, "joint", **game, **options))
        learners = {}
        for seat, command in commands.items():
            secrets = {"BALANCING_GYM_TOKEN": TOKEN, "SEAT_TOKEN": envs.seat_tokens[seat]}
            learners[seat] = stack.enter_context(
                subprocess.Popen(
                    [*command, server.address], env=os.environ | secrets, stdout=subprocess.PIPE
                )
            )
            stack.callback(learners[seat].kill)

        def while_they_live(number):
            assert all(learner.poll() is None for learner in learners.values())
            before_step(number)

        together = play_by_the_examples_rule(envs, while_they_live)
        for seat, learner in learners.items():
            together[seat] = rewards_in(learner.communicate(timeout=60)[0])
            assert learner.returncode == 0
    assert list(together) == list(alone) == ["bsp1", "bsp2", "bsp3"]
    for seat in alone:
        np.testing.assert_array_equal(together[seat], alone[seat], seat)


def certificate(folder, name, names="DNS:gym.test"):
    """As `openssl req -x509` makes it by default: marked as an authority's."""
    files = folder / f"{name}.pem", folder / f"{name}.key"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1"
    options = ["-addext", f"subjectAltName={names}"] if names else []
    run(*request.split(), "-subj", f"/CN={name}", *options, "-out", files[0], "-keyout", files[1])
    return files


def test_tls_and_a_token_let_in_only_who_has_both(example, serve, tmp_path, expected):
    ours, key = certificate(tmp_path, "ours")
    strangers, _ = certificate(tmp_path, "stranger")
    server = serve("--tls-cert", ours, "--tls-key", key, "--token", TOKEN)

    def start(**changes):
        settings = {"TOKEN": TOKEN, "TLS_CA": ours, "TLS_NAME": "gym.test"} | changes
        variables = {f"BALANCING_GYM_{name}": str(value) for name, value in settings.items()}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([*example, server.address], env=os.environ | variables, **pipes)

    refusals = [
        (start(TOKEN="wrong"), "token"),
        (start(TLS_CA=strangers), "(?i)tls|certificate"),
        (start(TLS_NAME="other.test"), "(?i)tls|certificate"),
    ]
    np.testing.assert_array_equal(rewards_in(start().communicate(timeout=60)[0]), expected)
    for process, cause in refusals:
        output, errors = process.communicate(timeout=60)
        assert (process.returncode, output) == (1, "")
        assert re.search(cause, errors), errors


@pytest.mark.parametrize("names", ["IP:127.0.0.1", "IP:127.0.0.9"])
def test_tls_to_an_ip_address_checks_that_address(example, serve, tmp_path, expected, names):
    ours, key = certificate(tmp_path, "ours", names)
    server = serve("--tls-cert", ours, "--tls-key", key)
    variables = os.environ | {"BALANCING_GYM_TLS_CA": str(ours)}
    done = subprocess.run([*example, server.address], env=variables, capture_output=True, text=True)
    if names == "IP:127.0.0.1":
        # Node 20 warns of what Node 26 refuses.
        assert done.stderr == ""
        np.testing.assert_array_equal(rewards_in(done.stdout), expected)
    else:
        assert (done.returncode, done.stdout) == (1, "")


def test_the_health_check_trusts_a_certificate_that_lists_no_names(serve, tmp_path):
    ours, key = certificate(tmp_path, "localhost", None)
    server = serve("--tls-cert", ours, "--tls-key", key)
    with bg.Client(server.address, tls=ours, tls_name="localhost") as client:
        assert client.status()["connections"] == 1
    check = ["status", "--check", "--address", server.address, "--tls-ca", ours]
    assert run(binary(), *check) == "serving\n"


def test_a_sockets_folder_may_have_any_name(example, server, tmp_path_factory, expected):
    folder = tmp_path_factory.mktemp("s") / "a#b?c%41"
    folder.mkdir()
    server.kill()
    server.address = f"unix:{folder}/s"
    server.start()
    np.testing.assert_array_equal(rewards_in(run(*example, server.address)), expected)


@pytest.mark.full
@pytest.mark.parametrize("leaves", ["refusals", "silence"])
def test_every_client_follows_its_server_to_a_new_address(typescript, rust, cpp, tmp_path, leaves):
    apart = ["unshare", "--map-root-user", "--net", "--mount"]
    if subprocess.run([*apart, "true"], capture_output=True).returncode != 0:
        pytest.skip("needs network and mount namespaces")
    commands = json.dumps([list(map(str, command)) for command in (typescript, rust, cpp)])
    script = Path(__file__).with_name("moved_server.py")
    run(*apart, sys.executable, script, tmp_path, leaves, commands)


@contextlib.contextmanager
def relay_that_loses_replies(server):
    """Gives an address. Each connection to it ends in place of a reply, after a few of them."""

    def carry(source, sink, allowance):
        with contextlib.suppress(OSError), source:
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(1 << 16):
                allowance -= len(data)
                # Only a step's reply is this long so late.
                if allowance < 0 and len(data) > 400:
                    break
                sink.sendall(data)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

    def accept():
        with contextlib.suppress(OSError):
            while True:
                near, _ = listener.accept()
                far = socket.create_connection(("127.0.0.1", int(server.address.split(":")[1])))
                for ends in ((near, far, np.inf), (far, near, 10_000)):
                    threading.Thread(target=carry, args=ends, daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        yield f"127.0.0.1:{listener.getsockname()[1]}"
        listener.shutdown(socket.SHUT_RDWR)


def test_a_lost_reply_is_asked_for_again_and_never_steps_twice(example, serve, expected):
    server = serve("--metrics-listen", "127.0.0.1:0")
    metrics = server.process.stdout.readline().split()[-1]
    with relay_that_loses_replies(server) as address:
        np.testing.assert_array_equal(rewards_in(run(*example, address)), expected)
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(metrics) as page:
        repeats = re.search(
            r"^balancing_gym_repeated_calls_total (\d+)", page.read().decode(), re.M
        )
    assert int(repeats[1]) >= 2


def test_the_typescript_package(typescript):
    run("npm", "test", cwd=TYPESCRIPT, timeout=300)


def test_the_typescript_lock_file_names_no_registry():
    packages = json.loads((TYPESCRIPT / "package-lock.json").read_text())["packages"]
    assert [name for name, package in packages.items() if "resolved" in package] == []


@pytest.mark.full
def test_the_typescript_package_packs_from_a_clone_and_installs(server, tmp_path, expected):
    built = shutil.ignore_patterns("node_modules", "dist", "generated")
    source = shutil.copytree(TYPESCRIPT, tmp_path / "clone/clients/typescript", ignore=built)
    shutil.copytree(ROOT / "proto", tmp_path / "clone/proto")
    user = tmp_path / "user"
    user.mkdir()
    run("npm", "ci", cwd=source, timeout=600)
    run("npm", "pack", "--pack-destination", user, cwd=source, timeout=600)
    (user / "package.json").write_text('{"type": "module"}')
    run("npm", "install", *user.glob("*.tgz"), cwd=user, timeout=600)
    shutil.copy(source / "dist/examples/bid.js", user)
    output = run("node", "bid.js", server.address, cwd=user)
    np.testing.assert_array_equal(rewards_in(output), expected)


@pytest.mark.full
def test_the_cpp_library_over_a_unix_socket(cpp, server, tmp_path_factory):
    server.kill()
    server.address = f"unix:{tmp_path_factory.mktemp('cpp')}/s"
    server.start()
    run(CPP / "build/client_test", server.address, server.process.pid)


@pytest.mark.full
def test_the_cpp_client_repeats_a_call_whose_stream_was_removed(cpp, server, expected):
    """gRPC gives this status for some broken connections. A relay gives it for every fifth call."""
    numbers = itertools.count(1)

    class Relay(grpc.GenericRpcHandler):
        def service(self, call):
            def relay(request, context):
                reply = channel.unary_unary(call.method)(request)
                if call.method.endswith("/Step") and next(numbers) % 5 == 0:
                    context.abort(grpc.StatusCode.UNKNOWN, "Stream removed")
                return reply

            return grpc.unary_unary_rpc_method_handler(relay)

    with grpc.insecure_channel(server.address) as channel, ThreadPoolExecutor(1) as threads:
        relay = grpc.server(threads, [Relay()])
        port = relay.add_insecure_port("127.0.0.1:0")
        relay.start()
        try:
            np.testing.assert_array_equal(rewards_in(run(*cpp, f"127.0.0.1:{port}")), expected)
        finally:
            relay.stop(0).wait()
    assert next(numbers) > 50


def manual(language, containing=""):
    blocks = re.findall(
        f"```{language}\n(.*?)```", (ROOT / "docs/guides/clients.md").read_text(), re.S
    )
    (block,) = (block for block in blocks if containing in block)
    return block


def test_the_manuals_typescript_compiles_and_runs(typescript, server, tmp_path):
    (tmp_path / "node_modules").mkdir()
    (tmp_path / "node_modules/balancing-gym").symlink_to(TYPESCRIPT)
    (tmp_path / "main.mts").write_text(manual("ts").replace("127.0.0.1:50051", server.address))
    options = ("--strict", "--skipLibCheck", "--module", "nodenext", "main.mts")
    run(TYPESCRIPT / "node_modules/.bin/tsc", *options, cwd=tmp_path)
    assert run("node", "main.mjs", cwd=tmp_path).startswith("Float64Array(64)")


def test_the_manuals_dm_env_rpc_example_runs(server):
    printed = python("-c", manual("python").replace("127.0.0.1:50051", server.address))
    assert re.fullmatch(r"-?[1-9][\d,]* EUR\n", printed)


@pytest.mark.full
def test_the_manuals_commands_generate_go_and_java(tmp_path):
    (tmp_path / "proto").symlink_to(ROOT / "proto")
    run("sh", "-ec", manual("sh", "protoc -I"), cwd=tmp_path)
    go, java = (tmp_path / f"gen/{language}/balancing_gym/v1" for language in ("go", "java"))
    assert "func NewEnvironmentServiceClient" in (go / "service_grpc.pb.go").read_text()
    assert "newBlockingStub" in (java / "EnvironmentServiceGrpc.java").read_text()
