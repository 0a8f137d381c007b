"""From what the user passed to what inference needs: embedded units, and their design."""

from .design.reading import DesignArguments
from .inputs import Data
from .options import EmbedOptions
from .study import Study

__all__ = ["Data", "DesignArguments", "EmbedOptions", "Study"]
