"""Tables and events in. Every check on the user's data is here."""

from .base import Collection, Events, Histograms
from .deferred import Deferred
from .labels.roster import Roster
from .point_clouds.clouds import clouds
from .readers.event_logs import events
from .readers.tables import histograms

__all__ = [
    "Collection",
    "Deferred",
    "Events",
    "Histograms",
    "Roster",
    "clouds",
    "events",
    "histograms",
]
