"""Writing Markdown."""

import re
from collections.abc import Iterable, Sequence


def text(words: str) -> str:
    """One line of Markdown from a comment or a help text, whose only markup is `code`."""
    parts = re.split(r"(`[^`]*`)", " ".join(words.split()))
    return "".join(
        part if part.startswith("`") else re.sub(r"([<*\[])", r"\\\1", part) for part in parts
    )


def code(words: object) -> str:
    return f"`{words}`" if words != "" else ""


def codes(names: Iterable[object]) -> str:
    return ", ".join(map(code, names))


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    escaped = ([cell.replace("|", r"\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in escaped)


def block(content: str, language: str = "text") -> str:
    return f"```{language}\n{content.rstrip()}\n```"


def page(parts: Iterable[str]) -> str:
    return "\n\n".join(part for part in parts if part)
