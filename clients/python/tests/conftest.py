"""A real server for every test. `--full` adds the trainers, and `--wheel` the packaging.

A test that gives no address runs twice: in process, and over gRPC to a private server. One that
starts servers of its own runs once, and what it gives no address then runs in process.
"""

import os

import pytest
from support import ROOT, Server, binary

HAS_EXTENSION = any((ROOT / "clients/python/balancing_gym").glob("_native*.so"))


def pytest_addoption(parser):
    parser.addoption("--full", action="store_true", help="run the tests that need torch or Ray")
    parser.addoption("--wheel", action="store_true", help="build the wheel and test it")
    parser.addoption("--image", action="store_true", help="build the images and test them")


def pytest_configure():
    # Neither the user's settings for a server nor an installed wheel may change what is tested.
    for name in [name for name in os.environ if name.startswith("BALANCING_GYM_")]:
        if name not in ("BALANCING_GYM_BINARY", "BALANCING_GYM_DATA"):
            del os.environ[name]
    os.environ.setdefault("BALANCING_GYM_BINARY", str(ROOT / "target/release/balancing-gym"))
    os.environ["TESTED_BINARY"] = os.environ["BALANCING_GYM_BINARY"]
    # The render mode "human" opens no window.
    os.environ["SDL_VIDEODRIVER"] = "dummy"
    # Ray reads these when it is imported. The first keeps it on loopback, on Linux too.
    os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    # With statistics off, Ray still reports that they are off, unless it has nowhere to report to.
    os.environ["RAY_USAGE_STATS_REPORT_URL"] = ""
    # For the processes that tests start.
    paths = [ROOT / "clients/python", ROOT / "clients/python/tests", os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(str(path) for path in paths if path)


def pytest_collection_modifyitems(config, items):
    for item in items:
        for option in ("full", "wheel", "image"):
            if item.get_closest_marker(option) and not config.getoption(option):
                item.add_marker(pytest.mark.skip(reason=f"runs with --{option}"))


def pytest_generate_tests(metafunc):
    test = metafunc.definition
    if marker := test.get_closest_marker("transport"):
        transports = marker.args
    elif "serve" in metafunc.fixturenames or any(map(test.get_closest_marker, ("full", "wheel"))):
        return
    else:
        transports = ("in_process", "grpc")
    if transports:
        metafunc.parametrize("transport", transports, indirect=True)


@pytest.fixture(autouse=True)
def transport(request, monkeypatch):
    """What carries the calls of a client without an address."""
    name = getattr(request, "param", "in_process" if HAS_EXTENSION else "grpc")
    if name == "grpc":
        monkeypatch.setenv("BALANCING_GYM_BINARY", binary())
    elif HAS_EXTENSION:
        monkeypatch.delenv("BALANCING_GYM_BINARY")
    else:
        pytest.skip("the extension is not built: run clients/python/build")
    return name


@pytest.fixture(autouse=True)
def no_known_outages():
    """A later test's server may get a dead one's port."""
    from balancing_gym._batches import replicas

    replicas._outages.clear()


@pytest.fixture
def serve():
    """Starts servers on loopback, with the flags given, for the length of a test."""
    servers = []

    def start(*flags):
        servers.append(Server(*flags))
        return servers[-1]

    yield start
    for server in servers:
        server.kill()


@pytest.fixture
def server(serve):
    return serve()


@pytest.fixture
def address(request, transport):
    """None in process, and a shared server's address over gRPC."""
    return None if transport == "in_process" else request.getfixturevalue("server").address
