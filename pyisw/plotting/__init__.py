"""Pictures. A scene says what to draw in plain numbers, and Python and R each draw it."""

from typing import Any

from .._base.messages import require
from . import scenes


def draw(scene: scenes.Scene, polygons: Any = None) -> Any:
    """A matplotlib figure of the scene."""
    require("matplotlib", "plot", "Plotting")
    from .figures import figure

    return figure(scene, polygons)
