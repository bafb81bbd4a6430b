"""The commands and their flags, from --help, and the metrics of a running server."""

import re
import socket
import subprocess
import urllib.request
from collections.abc import Iterator

import balancing_gym

from .markdown import block, code, page, table, text
from .program import BINARY, VARIABLES, printed

_GROUP = re.compile(r"^([A-Z][^:\n]*):\n((?:(?: .*)?\n)*)", re.M)
_ENTRY = re.compile(r"^ {2,6}([-<\[]\S*(?: \S+)*)((?:.*\n)(?:(?: {7,}.*)?\n)*)", re.M)


def helps(*command: str) -> Iterator[tuple[str, str]]:
    """Every command's name and its help."""
    content = printed(*command, "--help")
    yield " ".join(command), content
    for name in re.findall(r"^  (\S+)", dict(_GROUP.findall(content)).get("Commands", ""), re.M):
        if name != "help":
            yield from helps(*command, name)


def _flags(group: str) -> str:
    rows = []
    for flag, about in _ENTRY.findall(group):
        about = " ".join(about.split())
        notes = dict(re.findall(r"\[(default|env): ([^]]*)]", about))
        about = re.sub(r"\[(default|env): [^]]*]", "", about)
        variable = notes.get("env", "").rstrip("=")
        if "--help" not in flag:
            meaning = text(about) + (f"<br>{code(variable)}" if variable else "")
            rows.append((code(flag), text(notes.get("default", "")), meaning))
    return table(("flag", "default", "meaning, and variable"), rows) if rows else ""


def commands() -> str:
    parts = []
    first_user: dict[str, str] = {}
    for name, content in list(helps())[1:]:
        summary, usage = content.split("\nUsage: ")
        parts += [f"## {name}", text(summary), block(usage.split("\n\n")[0])]
        for title, group in _GROUP.findall(content):
            if title == "Commands" or not (flags := _flags(group)):
                continue
            first = first_user.setdefault(flags, name)
            if first != name and title not in ("Options", "Arguments"):
                parts.append(f"**{title}**: as for [`{first}`](#{first.replace(' ', '-')}).")
            else:
                parts += [f"**{title}**", flags]
    return page(parts)


def metrics() -> str:
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    flags = ["--listen", "127.0.0.1:0", "--metrics-listen", address, "--exit-with-stdin"]
    with subprocess.Popen(
        [BINARY, "serve", "--log-level", "error", *flags],
        env=VARIABLES,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as server:
        assert server.stdout
        # A counter with labels is listed only once it has counted something.
        with balancing_gym.Client(server.stdout.readline().split()[-1]) as client:
            client.scenarios()
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://{address}/metrics") as reply:
            found = re.findall(r"# HELP (\S+) (.*)\n# TYPE \S+ (\w+)", reply.read().decode())
    rows = [
        (code(name + "_total" * (kind == "counter")), kind, text(about))
        for name, about, kind in found
    ]
    return table(("metric", "type", "meaning"), rows)
