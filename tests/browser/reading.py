"""Playing an environment, and reading figures off a page."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray
from playwright.sync_api import Locator, Page


def play(envs: Any, steps: int) -> NDArray[np.float64]:
    """Gives the first seat's rewards, by step and environment."""
    moves = dict.fromkeys(envs.possible_agents)
    return np.array([envs.step(moves)[1][envs.possible_agents[0]] for _ in range(steps)])


def figure(page: Page, label: str) -> Locator:
    return page.locator(".figures div").filter(has_text=label).locator("dd")


def cells(page: Page, caption: str, row: str) -> list[float | None]:
    """The first number in each cell of a row, or None."""
    table = page.get_by_role("table", name=caption).first
    line = table.get_by_role("row").filter(has=page.get_by_role("rowheader", name=row, exact=True))
    texts = line.get_by_role("cell").all_inner_texts()
    found = [re.match(r"-?[\d.]+", text.replace(",", "")) for text in texts]
    return [float(number[0]) if number else None for number in found]
