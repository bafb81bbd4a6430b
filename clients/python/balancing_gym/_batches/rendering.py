"""Frames of a batch's markets, which the server draws."""

from typing import Any

import gymnasium

from .._output import raster
from ..v1 import batch_pb2
from .protocols import OwnedBatch

Frame = str | raster.Pixels

_FRAMES_PER_SECOND = 8


def metadata() -> dict[str, Any]:
    return {"render_modes": raster.installed_modes(), "render_fps": _FRAMES_PER_SECOND}


def check_mode(mode: str | None) -> None:
    if mode is not None and mode not in raster.MODES:
        raise ValueError(f"`render_mode` must be {', '.join(raster.MODES)} or None, not {mode!r}")
    # Stable-Baselines3 asks for rgb_array unbidden, so that mode's packages are needed only later.
    if mode == "human":
        raster.require(mode)


class Rendering:
    """The part of a batch's owner that draws."""

    render_mode: str | None = None
    _batch: OwnedBatch | None = None
    _window: raster.Window | None = None

    def _running_batch(self) -> OwnedBatch:
        raise NotImplementedError

    def _frames(self) -> tuple[Any, ...] | None:
        """A frame for each market, in the modes that return any."""
        if self.render_mode is None:
            gymnasium.logger.warn("there is no frame: make the environment with a `render_mode`")
            return None
        batch = self._running_batch()
        if self.render_mode == "human":
            self._show()
            return None
        return tuple(_frame(batch, slot, self.render_mode) for slot in range(batch.size))

    def _only_frame(self) -> Any:
        frames = self._frames()
        return None if frames is None else frames[0]

    def _show(self) -> None:
        """Puts the first market into the window, if the mode is `human`."""
        if self.render_mode != "human" or self._batch is None:
            return
        if self._window is None:
            self._window = raster.Window(_FRAMES_PER_SECOND)
        if not self._window.was_dismissed:
            self._window.show(raster.pixels(self._batch.frame(0, batch_pb2.FRAME_FORMAT_SVG)))

    def _close_window(self) -> None:
        window, self._window = self._window, None
        if window is not None:
            window.close()


def _frame(batch: OwnedBatch, slot: int, mode: str) -> Frame:
    if mode == "ansi":
        return batch.frame(slot, batch_pb2.FRAME_FORMAT_TEXT)
    return raster.pixels(batch.frame(slot, batch_pb2.FRAME_FORMAT_SVG))
