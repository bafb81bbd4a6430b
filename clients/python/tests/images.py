"""The Dockerfile's images, built and run by buildah, which needs root but no engine or registry.

Debian 12 from debootstrap stands in for the base images, with this machine's Rust toolchain.
"""

import contextlib
import json
import os
import signal
import socket
import ssl
import subprocess
from pathlib import Path

from support import ROOT, UNOPTIMISED, eventually, run
from test_docker import DOCKER, stages

# The stand-ins are kept here between runs. The rest is made anew.
KEPT = ROOT / "target/images"
BUILDAH = ["buildah", "--root", KEPT / "store", "--runroot", KEPT / "run", "--storage-driver=vfs"]
ISOLATION = "--isolation=chroot"


def buildah(*arguments, timeout=600):
    return run(*BUILDAH, *arguments, timeout=timeout).strip()


def _stand_in(name, packages, finish):
    if subprocess.run([*BUILDAH, "inspect", "--type=image", name], capture_output=True).returncode:
        container = buildah("from", "scratch")
        root = Path(buildah("mount", container))
        (KEPT / "debs").mkdir(exist_ok=True)
        flags = ["--variant=minbase", f"--cache-dir={KEPT / 'debs'}"]
        flags += [f"--include={','.join(packages)}"] if packages else []
        run("debootstrap", *flags, "bookworm", root, timeout=1800)
        for archive in root.glob("var/cache/apt/archives/*.deb"):
            archive.unlink()
        path = "/usr/local/cargo/bin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
        variables = {"PATH": path} | finish(root)
        buildah("config", *(f"--env={key}={value}" for key, value in variables.items()), container)
        buildah("commit", "--rm", "--quiet", container, name)


def _finish_python(root):
    """pip must install as in the official image, and reach the index that this machine uses."""
    (root / "usr/lib/python3.11/EXTERNALLY-MANAGED").unlink()
    roots = os.environ.get("PIP_CERT") or ssl.get_default_verify_paths().cafile
    (root / "etc/pip-roots.pem").write_bytes(Path(roots).read_bytes())
    index = {name: os.environ[name] for name in ["PIP_INDEX_URL"] if name in os.environ}
    return index | {"PIP_CERT": "/etc/pip-roots.pem"}


def _finish_rust(_):
    # Cargo finds the crates that the checkout has fetched, and what it has compiled of them.
    return {
        "CARGO_HOME": _cargo_home(),
        "CARGO_NET_OFFLINE": "true",
        "CARGO_BUILD_BUILD_DIR": ROOT / "target",
    }


def _cargo_home():
    return Path(os.environ.get("CARGO_HOME", Path.home() / ".cargo"))


def make_stand_ins():
    KEPT.mkdir(parents=True, exist_ok=True)
    bases = {name: f"docker.io/library/{stage['FROM'][0][0]}" for name, stage in stages().items()}
    assert all("bookworm" in base for base in bases.values())
    _stand_in(bases["server"], [], lambda _: {})
    _stand_in(bases["learner"], ["python3-pip", "python-is-python3"], _finish_python)
    _stand_in(bases["build"], ["gcc", "libc6-dev"], _finish_rust)


def build(stage):
    shared = [_cargo_home() / "registry", ROOT / "target/release"]
    volumes = [f"--volume={path}:{path}" for path in shared]
    volumes += [f"--volume={run('rustc', '--print', 'sysroot').strip()}:/usr/local/cargo:ro"]
    (KEPT / "cargo.toml").write_text(UNOPTIMISED)
    volumes += [f"--volume={KEPT / 'cargo.toml'}:{_cargo_home() / 'config.toml'}:ro"]
    # Only Docker's format has a health check.
    flags = ["--format=docker", "--pull-never", ISOLATION, f"--file={DOCKER / 'Dockerfile'}"]
    name = f"localhost/balancing-gym-{stage}"
    buildah("build", *flags, *volumes, f"--target={stage}", f"--tag={name}", ROOT, timeout=3600)
    buildah("rmi", "--prune")
    return name


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"127.0.0.1:{listener.getsockname()[1]}"


class Container:
    """Runs as the image's user, without capabilities. It shares this machine's network."""

    def __init__(self, image, variables):
        self.name = buildah("from", "--pull-never", "--format=docker", image)
        self.root = Path(buildah("mount", self.name))
        self.config = json.loads(buildah("inspect", "--type=image", image))["Docker"]["config"]
        self.address, self.metrics = free_address(), free_address()
        ports = {"LISTEN": self.address, "METRICS_LISTEN": self.metrics}
        self.variables = variables | {f"BALANCING_GYM_{key}": it for key, it in ports.items()}

    def command(self, words):
        variables = [f"--env={name}={value}" for name, value in self.variables.items()]
        return [*BUILDAH, "run", ISOLATION, "--cap-drop=ALL", *variables, self.name, "--", *words]

    def entry_point(self, arguments=None):
        return self.command(self.config["Entrypoint"] + (arguments or self.config["Cmd"] or []))

    def health_check(self):
        kind, *words = self.config["Healthcheck"]["Test"]
        assert kind == "CMD"
        return words

    def passes(self, check):
        return subprocess.run(self.command(check), capture_output=True).returncode == 0

    @contextlib.contextmanager
    def running(self, check):
        """Gives the server's process id, and stops it as an engine does."""
        assert not self.passes(check)
        pipes = {"stdin": subprocess.DEVNULL, "stderr": subprocess.PIPE}
        with subprocess.Popen(self.entry_point(), **pipes) as engine:
            try:
                eventually(lambda: engine.poll() is not None or self.passes(check), 60)
                assert engine.poll() is None, engine.stderr.read()
                yield _innermost(engine.pid)
            finally:
                if engine.poll() is None:
                    os.kill(_innermost(engine.pid), signal.SIGTERM)
            log = engine.communicate(timeout=60)[1]
        assert engine.returncode == 0, log
        assert json.loads(log.splitlines()[-1])["message"] == "stopped"


def _innermost(pid):
    children = subprocess.run(["pgrep", "--parent", str(pid)], capture_output=True).stdout.split()
    return _innermost(int(children[0])) if children else pid
