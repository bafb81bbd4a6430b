"""The real images, as the compose file and the manifest set them up. It runs with --image."""

import contextlib
import json
import re
import subprocess
import urllib.request
from pathlib import Path

import images
import pytest
from images import Container, free_address
from support import eventually, run
from test_docker import DOCKER, TOKEN, compose, documents
from test_other_languages import certificate

import balancing_gym as bg

pytestmark = [pytest.mark.image, pytest.mark.transport()]


@pytest.fixture(scope="module")
def built():
    images.make_stand_ins()
    return {stage: images.build(stage) for stage in ("server", "learner")}


@pytest.fixture
def create(built):
    yield lambda stage, variables: Container(built[stage], variables)
    images.buildah("rm", "--all")


@contextlib.contextmanager
def prometheus(target, folder):
    """Gives a function that answers a query with its first value."""
    configuration = (DOCKER / "prometheus.yaml").read_text().replace("server:9464", target)
    (folder / "prometheus.yaml").write_text(configuration)
    address, opener = free_address(), urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def query(text):
        with (
            contextlib.suppress(OSError),
            opener.open(f"http://{address}/api/v1/query?query={text}") as reply,
        ):
            return next(
                (float(row["value"][1]) for row in json.load(reply)["data"]["result"]), None
            )

    flags = ["--config.file=prometheus.yaml", "--storage.tsdb.path=data", "--log.level=warn"]
    with subprocess.Popen(
        ["prometheus", *flags, f"--web.listen-address={address}"], cwd=folder
    ) as process:
        try:
            yield query
        finally:
            process.terminate()


def test_the_images_own_settings_need_a_token_and_then_pass_the_health_check(create):
    """In a network of its own, since it listens on every interface."""
    server = create("server", {})
    apart = ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    server.variables = {}
    refused = subprocess.run([*apart, *server.entry_point()], capture_output=True, text=True)
    assert refused.returncode == 1 and "0.0.0.0:50051 can be reached" in refused.stderr
    server.variables = {"BALANCING_GYM_TOKEN": TOKEN}
    serve, check = server.config["Entrypoint"] + server.config["Cmd"], server.health_check()
    script = f"{' '.join(serve)} & trap 'kill $!' EXIT; "
    script += f"for _ in $(seq 100); do {' '.join(check)} && break; sleep 0.2; done"
    printed = run(*apart, *server.command(["sh", "-c", script]))
    assert printed.split("\n") == [
        "listening on 0.0.0.0:50051",
        "metrics on http://0.0.0.0:9464/metrics",
        "serving",
        "",
    ]


def test_the_compose_services_work_together(create, tmp_path):
    import yaml

    services = yaml.safe_load(compose(BALANCING_GYM_TOKEN=TOKEN).stdout)["services"]
    server, learner = (
        create(name, services[name]["environment"]) for name in ("server", "learner")
    )
    with server.running(server.health_check()), prometheus(server.metrics, tmp_path) as query:
        flags = [server.address, "--envs", "64", "--days", "7", "--rounds", "6"]
        printed = run(*learner.entry_point(flags))
        profits = [float(text.replace(",", "")) for text in re.findall(r"(\S+) EUR", printed)]
        assert len(profits) == 6 and profits[-1] > profits[0]
        steps = 64 * 7 * 24 * 6
        eventually(lambda: query("balancing_gym_environment_steps_total") == steps, 60)


def test_a_replica_runs_without_privileges_and_keeps_its_batches_when_it_is_replaced(create):
    (pod,) = documents("kubernetes.yaml")[1]["spec"]["template"]["spec"]["containers"]
    variables = {variable["name"]: variable["value"] for variable in pod["env"]}
    mounts = {mount["name"]: mount["mountPath"] for mount in pod["volumeMounts"]}
    assert variables["BALANCING_GYM_STATE_DIR"] == mounts["state"]
    replica = create("server", variables)
    secrets = replica.root / mounts["secrets"].lstrip("/")
    secrets.mkdir()
    (secrets / "tokens").write_text(f"team {TOKEN}")
    with replica.running(pod["startupProbe"]["exec"]["command"]) as pid:
        status = Path(f"/proc/{pid}/status").read_text()
        assert re.search(r"^Uid:\s+10001\s", status, re.M)
        assert re.search(r"^CapEff:\s+0+$", status, re.M)
        envs, twin = (bg.VectorEnv(2, days=1, address=replica.address, token=TOKEN) for _ in "ab")
        envs.reset(seed=1), twin.reset(seed=1)
        expected = twin.step(None)[0]
        assert replica.passes(pod["livenessProbe"]["exec"]["command"])
    # So the rest of the root can be read-only.
    written = run("find", replica.root, "-user", 10001, "-printf", "/%P\n").split()
    assert len(written) > 1 and all(path.startswith(mounts["state"]) for path in written)
    with replica.running(pod["readinessProbe"]["exec"]["command"]):
        assert (envs.step(None)[0] == expected).all()
        envs.close(), twin.close()


def test_a_state_folder_of_another_user_stops_the_start(create):
    server = create("server", {"BALANCING_GYM_TOKEN": TOKEN, "BALANCING_GYM_STATE_DIR": "/state"})
    # A volume on which only the lock file is the server's own.
    (server.root / "state").mkdir()
    (server.root / "state/lock").touch()
    (server.root / "state/lock").chmod(0o666)
    refused = subprocess.run(server.entry_point(), capture_output=True, text=True, timeout=60)
    assert refused.returncode == 1
    assert re.search("--state-dir /state.*Permission denied", refused.stderr)


def test_the_health_check_follows_the_server_into_tls(create):
    settings = {"TOKEN": TOKEN, "TLS_NAME": "gym.test", "TLS_KEY": "/tls/gym.key"}
    settings |= {"TLS_CERT": "/tls/gym.pem", "TLS_CA": "/tls/gym.pem"}
    server = create("server", {f"BALANCING_GYM_{key}": it for key, it in settings.items()})
    (server.root / "tls").mkdir()
    for file in certificate(server.root / "tls", "gym"):
        file.chmod(0o644)
    with server.running(server.health_check()):
        del server.variables["BALANCING_GYM_TLS_CA"]
        assert not server.passes(server.health_check())
