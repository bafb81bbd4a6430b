"""What can be checked of `docker/` without an engine: its files, and their commands run directly.

A stage is a folder, and this machine stands in for its base image. Ports move to loopback.
"""

import contextlib
import json
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import urllib.request
from dataclasses import dataclass, field
from pathlib import Path

import pytest
from support import ROOT, UNOPTIMISED, eventually, run, shared_target
from test_other_languages import certificate

import balancing_gym as bg

pytestmark = pytest.mark.full

DOCKER = ROOT / "docker"
TOKEN = "a-token-for-this-test-only"
TOOLS = Path(sys.executable).parent


def documents(name):
    import yaml

    return list(yaml.safe_load_all((DOCKER / name).read_text()))


@dataclass
class Stage:
    root: Path
    base: str
    workdir: str = "/"
    env: dict = field(default_factory=dict)
    settings: dict = field(default_factory=dict)

    def path(self, name):
        return self.root / os.path.join(self.workdir, name).lstrip("/")

    def command(self, arguments=None):
        arguments = arguments or json.loads(self.settings.get("CMD", "[]"))
        return json.loads(self.settings["ENTRYPOINT"]) + arguments

    def health_check(self):
        return json.loads(self.settings["HEALTHCHECK"].split(" CMD ")[1])

    def process(self, variables):
        """Keywords that start a command as the image would, with its user if we may become that."""
        path = f"{self.path('/usr/local/bin')}:{self.path('/venv/bin')}"
        keywords = {"env": self.env | variables | {"PATH": path}, "cwd": self.path(".")}
        user, group = map(int, self.settings["USER"].split(":"))
        assert user != 0
        # This machine's Python may lie in a home folder that is closed to others.
        if os.geteuid() == 0 and not self.base.startswith("python"):
            keywords |= {"user": user, "group": group, "extra_groups": []}
        return keywords


def copy(stage, stages, words):
    flags = dict(word[2:].split("=") for word in words if word.startswith("--"))
    *sources, destination = (word for word in words if not word.startswith("--"))
    for name in sources:
        if "from" not in flags:
            assert f"!{name}" in (ROOT / ".dockerignore").read_text().splitlines()
        source = stages[flags["from"]].path(name) if "from" in flags else ROOT / name
        target = stage.path(destination)
        if source.is_dir():
            shutil.copytree(source, target, ignore=shutil.ignore_patterns("*.so"))
        else:
            target = target / source.name if destination.endswith("/") else target
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(source, target)
        if "chown" in flags and os.geteuid() == 0:
            os.chown(target, *map(int, flags["chown"].split(":")))


def execute(stage, command):
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    if stage.base.startswith("rust"):
        # Reuses what the checkout has compiled. Cargo still notices a file that was not copied.
        stage.path("target").symlink_to(ROOT / "target")
        variables["CARGO_TARGET_DIR"] = str(ROOT / "target")
        stage.path(".cargo").mkdir()
        stage.path(".cargo/config.toml").write_text(UNOPTIMISED)
    else:
        run(sys.executable, "-m", "venv", stage.path("/venv"))
        variables["PATH"] = f"{stage.path('/venv/bin')}:{variables['PATH']}"
    run("sh", "-c", command, cwd=stage.path("."), env=variables, timeout=3600)


@pytest.fixture(scope="module")
def images():
    text = re.sub(r"^#.*", "", (DOCKER / "Dockerfile").read_text(), flags=re.M).replace("\\\n", "")
    stages = {}
    with tempfile.TemporaryDirectory() as folder, shared_target():
        os.chmod(folder, 0o755)
        for instruction, rest in (line.split(" ", 1) for line in text.splitlines() if line):
            if instruction == "FROM":
                base, _, name = rest.split()
                stage = stages[name] = Stage(Path(folder, name), base)
            elif instruction == "WORKDIR":
                stage.workdir = rest
            elif instruction == "COPY":
                copy(stage, stages, rest.split())
            elif instruction == "RUN":
                execute(stage, rest)
            elif instruction == "ENV":
                stage.env |= dict(word.split("=") for word in shlex.split(rest))
            else:
                assert instruction in ("USER", "EXPOSE", "HEALTHCHECK", "ENTRYPOINT", "CMD")
                stage.settings[instruction] = rest
        yield stages


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"127.0.0.1:{listener.getsockname()[1]}"


class Container:
    """The server's image, with the variables that a compose file or a manifest gives it."""

    def __init__(self, image, variables):
        self.image = image
        self.address, self.metrics = free_address(), free_address()
        variables = {
            name: str(image.path(value)) if value.startswith("/") else value
            for name, value in variables.items()
        }
        variables["BALANCING_GYM_LISTEN"] = self.address
        variables["BALANCING_GYM_METRICS_LISTEN"] = self.metrics
        self.keywords = image.process(variables)

    def passes(self, check):
        return subprocess.run(check, capture_output=True, **self.keywords).returncode == 0

    @contextlib.contextmanager
    def running(self, check):
        assert not self.passes(check)
        with subprocess.Popen(
            self.image.command(), stderr=subprocess.PIPE, **self.keywords
        ) as server:
            try:
                eventually(lambda: self.passes(check))
                yield
            finally:
                server.terminate()
            log = server.communicate(timeout=60)[1]
        assert server.returncode == 0
        assert json.loads(log.splitlines()[-1])["message"] == "stopped"


def compose(**variables):
    """Through Debian's docker-compose, which has the system's Python."""
    command = ["docker-compose", "--file", DOCKER / "compose.yaml", "config"]
    env = {"PATH": os.defpath} | variables
    return subprocess.run(command, capture_output=True, text=True, env=env)


def test_the_linters_pass():
    run(TOOLS / "hadolint", DOCKER / "Dockerfile")
    run(TOOLS / "kubernetes-validate", "--strict", DOCKER / "kubernetes.yaml")
    run("promtool", "check", "config", DOCKER / "prometheus.yaml")
    accepted, refused = compose(BALANCING_GYM_TOKEN=TOKEN), compose()
    assert accepted.returncode == 0, accepted.stderr
    assert refused.returncode != 0 and "set it to a secret" in refused.stderr


def test_the_files_agree_on_versions_and_ports(images):
    crate, server = (ROOT / "Cargo.toml").read_text(), images["server"]
    version, rust = (
        re.search(f'^{key} = "(.*)"', crate, re.M)[1] for key in ("version", "rust-version")
    )
    assert images["build"].base.startswith(f"rust:{rust}-")
    assert list(images)[-1] == "server", "the last stage is the default"
    grpc, metrics = (
        server.env[f"BALANCING_GYM_{name}"].split(":")[1] for name in ("LISTEN", "METRICS_LISTEN")
    )
    assert server.settings["EXPOSE"].split() == [grpc, metrics]

    services = documents("compose.yaml")[0]["services"]
    assert services["server"]["ports"] == [f"127.0.0.1:{grpc}:{grpc}"]
    assert services["learner"]["command"] == [f"server:{grpc}"]
    assert f'"server:{metrics}"' in (DOCKER / "prometheus.yaml").read_text()

    service, replicas = documents("kubernetes.yaml")
    pod = replicas["spec"]["template"]
    (container,) = pod["spec"]["containers"]
    assert container["image"] == services["server"]["image"] == f"balancing-gym:{version}"
    assert [str(port["containerPort"]) for port in container["ports"]] == [grpc, metrics]
    assert service["spec"]["selector"] == pod["metadata"]["labels"]
    assert service["metadata"]["name"] == replicas["spec"]["serviceName"]


def test_the_binary_needs_only_libraries_that_debian_slim_has(images):
    dynamic = run("readelf", "--dynamic", images["server"].path("/usr/local/bin/balancing-gym"))
    needed = set(re.findall(r"Shared library: \[(lib\w+)", dynamic))
    assert "libc" in needed and needed <= {"libc", "libm", "libgcc_s"}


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


def test_the_compose_services_work_together(images, tmp_path):
    import yaml

    services = yaml.safe_load(compose(BALANCING_GYM_TOKEN=TOKEN).stdout)["services"]
    server, learner = (
        Container(images["server"], services["server"]["environment"]),
        images["learner"],
    )
    health = images["server"].health_check()
    with server.running(health), prometheus(server.metrics, tmp_path) as query:
        command = learner.command([server.address, "--envs", "64", "--days", "7", "--rounds", "6"])
        printed = run(*command, **learner.process(services["learner"]["environment"]))
        profits = [float(text.replace(",", "")) for text in re.findall(r"(\S+) EUR", printed)]
        assert len(profits) == 6 and profits[-1] > profits[0]
        steps = 64 * 7 * 24 * 6
        eventually(lambda: query("balancing_gym_environment_steps_total") == steps, 60)


def test_a_replica_keeps_its_batches_when_it_is_replaced(images):
    (pod,) = documents("kubernetes.yaml")[1]["spec"]["template"]["spec"]["containers"]
    variables = {variable["name"]: variable["value"] for variable in pod["env"]}
    mounts = {mount["name"]: mount["mountPath"] for mount in pod["volumeMounts"]}
    assert variables["BALANCING_GYM_STATE_DIR"] == mounts["state"]
    secrets = images["server"].path(mounts["secrets"])
    secrets.mkdir(parents=True)
    (secrets / "tokens").write_text(f"team {TOKEN}")
    replica = Container(images["server"], variables)
    with replica.running(pod["startupProbe"]["exec"]["command"]):
        envs, twin = (bg.VectorEnv(2, days=1, address=replica.address, token=TOKEN) for _ in "ab")
        envs.reset(seed=1), twin.reset(seed=1)
        expected = twin.step(None)[0]
        assert replica.passes(pod["livenessProbe"]["exec"]["command"])
    with replica.running(pod["readinessProbe"]["exec"]["command"]):
        assert (envs.step(None)[0] == expected).all()
        envs.close(), twin.close()


def test_the_health_check_follows_the_server_into_tls(images):
    folder = images["server"].path("/tls")
    folder.mkdir()
    for file in certificate(folder, "gym"):
        file.chmod(0o644)
    settings = {"TOKEN": TOKEN, "TLS_NAME": "gym.test", "TLS_KEY": "/tls/gym.key"}
    settings |= {"TLS_CERT": "/tls/gym.pem", "TLS_CA": "/tls/gym.pem"}
    server = Container(images["server"], {f"BALANCING_GYM_{k}": v for k, v in settings.items()})
    with server.running(images["server"].health_check()):
        del server.keywords["env"]["BALANCING_GYM_TLS_CA"]
        assert not server.passes(images["server"].health_check())
