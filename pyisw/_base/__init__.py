"""What every layer needs: messages, argument checks, labels, limits and threads."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
