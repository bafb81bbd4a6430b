"""Turns a frame's SVG into pixels, and shows pixels in a window. It needs the `render` extra."""

import importlib.util
import io
import os
import re
import time

import gymnasium
import numpy as np
from numpy.typing import NDArray

Pixels = NDArray[np.uint8]

# For each render mode, the modules that it imports.
_NEEDS = {
    "ansi": (),
    "rgb_array": ("resvg_py", "font_roboto", "PIL"),
    "human": ("resvg_py", "font_roboto", "PIL", "pygame"),
}
MODES = tuple(_NEEDS)
# What Roboto may lack: all but Latin letters and the frames' own signs.
_OTHER_SCRIPTS = re.compile("[^\x00-\u017f€…]")


def _missing(mode: str) -> list[str]:
    return [module for module in _NEEDS[mode] if importlib.util.find_spec(module) is None]


def installed_modes() -> list[str]:
    """The modes that work here. Gymnasium's checker tries every mode that an environment lists."""
    return [mode for mode in MODES if not _missing(mode)]


def require(mode: str) -> None:
    if missing := _missing(mode):
        raise gymnasium.error.DependencyNotInstalled(
            f"render_mode={mode!r} needs {', '.join(missing)}: "
            "install balancing-gym with its `render` extra, or use render_mode='ansi'"
        )


def pixels(svg: str) -> Pixels:
    """Gives `[height, width, 3]`. The font is a package's, so a bare container draws text too."""
    require("rgb_array")
    import font_roboto
    import resvg_py
    from PIL import Image

    png = resvg_py.svg_to_bytes(
        svg_string=svg,
        font_files=[font_roboto.font_files[name] for name in ("Roboto", "RobotoBold")],
        sans_serif_family="Roboto",
        # Loading the system's fonts is slow.
        skip_system_fonts=not _OTHER_SCRIPTS.search(svg),
    )
    return np.array(Image.open(io.BytesIO(png)).convert("RGB"))


class Window:
    """Shows frames at a steady pace, until its user closes it. A process has one window."""

    def __init__(self, frames_per_second: int) -> None:
        self.was_dismissed = False
        self._seconds = 1 / frames_per_second
        self._next_at = 0.0
        self._is_open = False

    def show(self, frame: Pixels) -> None:
        os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
        # SDL would otherwise take SIGTERM for a click on the window's close button.
        os.environ.setdefault("SDL_NO_SIGNAL_HANDLERS", "1")
        import pygame

        picture = pygame.surfarray.make_surface(frame.swapaxes(0, 1))
        pygame.display.init()
        screen = pygame.display.get_surface()
        if screen is None:
            screen = pygame.display.set_mode(picture.get_size())
            pygame.display.set_caption("balancing-gym")
        self._is_open = True
        if any(event.type == pygame.QUIT for event in pygame.event.get()):
            self.was_dismissed = True
            self.close()
            return
        screen.blit(picture, (0, 0))
        time.sleep(max(0.0, self._next_at - time.monotonic()))
        pygame.display.flip()
        self._next_at = time.monotonic() + self._seconds

    def close(self) -> None:
        if self._is_open:
            import pygame

            pygame.display.quit()
            self._is_open = False
