"""The wheel, the generated code, the oldest and newest dependencies, and the examples."""

import os
import re
import sys
import zipfile

import pytest
from support import ROOT, UNOPTIMISED, python, run, shared_target

CLIENT = ROOT / "clients/python"
UV = (sys.executable, "-m", "uv", "--quiet")


def test_the_quickstart_finds_that_a_markup_pays():
    printed = python(ROOT / "examples/quickstart.py")
    profits = [float(text.replace(",", "")) for text in re.findall(r"(\S+) EUR", printed)]
    assert len(profits) == 4 and max(profits) > profits[0] > 0


def test_the_joint_example_plays_against_a_server(server):
    arguments = ("--address", server.address, "--envs", 16, "--days", 2)
    assert "1,536 steps" in python(ROOT / "examples/joint_year.py", *arguments)


def test_the_battery_example_learns_and_is_backtested_beside_the_trader():
    printed = python(ROOT / "examples/battery_es.py", "--quick")
    assert float(re.findall(r"(\S+) times as fit", printed)[0]) > 1.05
    rates = dict(re.findall(r"(\w+): +(\S+) EUR for each MW", printed))
    policy, trader = (float(rates[name].replace(",", "")) for name in ("policy", "trader"))
    assert policy > 0.8 * trader > 0


def test_the_floor_is_the_one_declared():
    declared = re.search(
        r"^dependencies = \[(.*?)\]", (ROOT / "pyproject.toml").read_text(), re.S | re.M
    )
    bounds = re.findall(r'"(\S+)>=(\S+)"', declared[1])
    pins = re.findall(r"(\S+)==(\S+)", (CLIENT / "floor.txt").read_text())
    assert bounds == [pin for pin in pins if pin[0] != "grpcio-tools"]


@pytest.mark.wheel
def test_the_generated_code_is_current(tmp_path):
    run(CLIENT / "generate", tmp_path)
    fresh, kept = (
        {file.name: file.read_text() for file in (root / "balancing_gym/v1").glob("*_pb2.py*")}
        for root in (tmp_path, CLIENT)
    )
    assert fresh == kept, "run clients/python/generate"


def environment(folder, *packages, **keywords):
    run(*UV, "venv", "--python", sys.executable, folder)
    run(*UV, "pip", "install", "--python", folder, *packages, timeout=1800, **keywords)
    return folder / "bin/python"


def passes_the_contracts(interpreter):
    files = ("gymnasium", "in_process", "multi_agent", "processes", "shared_server")
    tests = [CLIENT / f"tests/test_{name}.py" for name in files]
    # Of the dependencies, the extension meets only numpy.
    command = (interpreter, "-m", "pytest", "-q", "-k", "not in_process or the_same_bits")
    return " passed" in run(*command, *tests, timeout=600, cwd=ROOT)


@pytest.mark.wheel
def test_the_oldest_dependencies_work(tmp_path):
    packages = ("-r", CLIENT / "floor.txt", "pytest", "cryptography")
    assert passes_the_contracts(environment(tmp_path / "venv", *packages))


@pytest.mark.wheel
def test_the_newest_dependencies_work(tmp_path):
    packages = ("grpcio", "gymnasium", "pettingzoo", "protobuf", "pytest", "cryptography")
    assert passes_the_contracts(environment(tmp_path / "venv", *packages))


def runs_the_readmes_example(interpreter, folder, **variables):
    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[1]
    check = "print(truncated.all(), balancing_gym.Env()._batch.connection.server)"
    # With no variables and no path, only the wheel's own server can be found.
    printed = run(interpreter, "-c", example + check, cwd=folder, env={"PATH": ""} | variables)
    return printed == "True None\n"


@pytest.fixture
def building():
    """Gives variables for a quick build: the checkout's dependencies, and our crate unoptimised."""
    with shared_target() as target:
        yield {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | {
            "CARGO_TARGET_DIR": str(target),
            "MATURIN_PEP517_ARGS": f"--config {UNOPTIMISED}",
        }


@pytest.mark.wheel
def test_a_wheel_builds_from_a_git_url_and_installs_from_its_file(tmp_path, building):
    interpreter = environment(tmp_path / "venv", "pip")
    pip = (interpreter, "-m", "pip", "--quiet", "wheel", "--no-deps", "--wheel-dir", tmp_path)
    run(*pip, f"git+{ROOT.as_uri()}", env=building, timeout=1800)
    [wheel] = tmp_path.glob("*.whl")
    if sys.platform == "linux":
        assert "-cp310-abi3-manylinux" in wheel.name
        details = zipfile.Path(wheel, "-".join(wheel.name.split("-")[:2]) + ".dist-info/WHEEL")
        assert "Tag: cp310-abi3-manylinux" in details.read_text()
    run(*UV, "pip", "install", "--python", interpreter, wheel)
    assert runs_the_readmes_example(interpreter, tmp_path)
    assert "elba21-tc-sb" in run(interpreter.with_name("balancing-gym"), "scenarios")

    # As Ray ships a package.
    target = tmp_path / "shipped"
    run(*UV, "pip", "uninstall", "--python", interpreter, "balancing-gym")
    run(interpreter, "-m", "pip", "--quiet", "install", "--no-deps", "--target", target, wheel)
    assert runs_the_readmes_example(interpreter, tmp_path, PYTHONPATH=str(target))
    assert "elba21-tc-sb" in run(target / "bin/balancing-gym", "scenarios", env={})


def test_the_manuals_examples_run(tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/guides/python.md").read_text(), re.S)
    assert "('bsp1', 'bsp2', 'bsp3')" in python("-c", "\n".join(blocks), cwd=tmp_path)
