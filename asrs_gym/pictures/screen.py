"""Where an environment's frames go: into an array or a window."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from asrs_gym.errors import InputError
from asrs_gym.pictures.canvas import missing_letters_as_boxes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RENDER_MODES = ["ansi", "rgb_array", "human"]
RENDER_FPS = 2
_FRAME: dict[str, Any] = {"figsize": (8, 6.4), "dpi": 100, "layout": "constrained"}


class Screen:
    """Shows frames in one render mode. A copy or pickle of it opens a window of its own."""

    def __init__(self, mode: str | None) -> None:
        if mode is not None and mode not in RENDER_MODES:
            raise InputError(f"render_mode must be one of {RENDER_MODES} or None, not {mode!r}")
        self.mode = mode
        self._window: Figure | None = None

    def __reduce__(self) -> tuple[type[Screen], tuple[str | None]]:
        return Screen, (self.mode,)

    def show(
        self, text: Callable[[], str], draw: Callable[[Figure], None]
    ) -> str | NDArray[np.uint8] | None:
        """Return what `Env.render` must. `draw` fills an empty figure."""
        if self.mode == "ansi":
            return text()
        if self.mode == "rgb_array":
            return _pixels(draw)
        if self.mode == "human":
            self._update_window(draw)
        return None

    def close(self) -> None:
        if self._window is not None:
            import matplotlib.pyplot as plt

            plt.close(self._window)
            self._window = None

    def _update_window(self, draw: Callable[[Figure], None]) -> None:
        import matplotlib.pyplot as plt

        if self._window is None:
            self._window = plt.figure(**_FRAME)
        self._window.clear()
        draw(self._window)
        if self._window.canvas.required_interactive_framework:  # there may be no display
            plt.pause(1 / RENDER_FPS)


def _pixels(draw: Callable[[Figure], None]) -> NDArray[np.uint8]:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(**_FRAME)
    canvas: Any = FigureCanvasAgg(figure)
    draw(figure)
    with missing_letters_as_boxes():
        canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()
