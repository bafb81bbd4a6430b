"""The files of `docker/`, linted and compared with each other. test_image.py runs them."""

import collections
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, run

pytestmark = pytest.mark.full

DOCKER = ROOT / "docker"
TOKEN = "a-token-for-this-test-only"
TOOLS = Path(sys.executable).parent


def documents(name):
    import yaml

    return list(yaml.safe_load_all((DOCKER / name).read_text()))


def stages():
    """Gives the words of each instruction, by stage and keyword."""
    text = re.sub(r"^#.*", "", (DOCKER / "Dockerfile").read_text(), flags=re.M).replace("\\\n", "")
    found = {}
    for keyword, *words in (shlex.split(line) for line in text.splitlines() if line):
        if keyword == "FROM":
            stage = found[words[-1]] = collections.defaultdict(list)
        stage[keyword].append(words)
    return found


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


def test_the_files_agree_on_versions_and_ports():
    images = stages()
    crate, server = (ROOT / "Cargo.toml").read_text(), images["server"]
    version, rust = (
        re.search(f'^{key} = "(.*)"', crate, re.M)[1] for key in ("version", "rust-version")
    )
    assert images["build"]["FROM"][0][0].startswith(f"rust:{rust}-")
    assert list(images)[-1] == "server", "the last stage is the default"
    variables = dict(word.split("=") for words in server["ENV"] for word in words)
    grpc, metrics = (
        variables[f"BALANCING_GYM_{name}"].split(":")[1] for name in ("LISTEN", "METRICS_LISTEN")
    )
    assert server["EXPOSE"] == [[grpc, metrics]]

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


def test_all_that_the_dockerfile_copies_is_there_and_reaches_the_engine():
    sent = (ROOT / ".dockerignore").read_text().splitlines()
    copies = [words for stage in stages().values() for words in stage["COPY"]]
    sources = [name for words in copies if not words[0].startswith("--from") for name in words[:-1]]
    assert "src" in sources
    assert [name for name in sources if f"!{name}" not in sent or not (ROOT / name).exists()] == []
