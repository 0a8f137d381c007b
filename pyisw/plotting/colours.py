"""The colours of groups and of values."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base import Array
from .parts import ColourBar

# Okabe and Ito's palette, and ColorBrewer's RdBu and YlGnBu, are safe for the colour-blind.
# The first group is warm and the second cool, as are the places where each has more.
_GROUPS = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
_SIGNED = ("#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b")
AMOUNTS = ("#ffffe8", "#c7e9b4", "#41b6c4", "#225ea8", "#081d58")
PREDICTED = "#b0b0b0"
NEUTRAL = _SIGNED[len(_SIGNED) // 2]

FADED = 0.4
"""The strength of colour outside the regions: enough to read, and too little to take for one."""

_BAR_STEPS = 129
"""So many steps look continuous."""


@dataclass(frozen=True, kw_only=True)
class Palette:
    groups: Sequence[str] = _GROUPS
    signed: Sequence[str] = _SIGNED
    """From the most negative to the most positive."""

    @classmethod
    def of(cls, colours: Sequence[str] | str | None) -> Palette:
        """The first colour also stands for a positive difference, and the second for a negative."""
        if colours is None:
            return cls()
        given = [colours] if isinstance(colours, str) else list(colours)
        if not given or not all(re.fullmatch("#[0-9a-fA-F]{6}", str(one)) for one in given):
            raise ValueError('`colours` must be one or more colours, written like "#0072b2".')
        negative = given[1] if len(given) > 1 else "#858585"
        return cls(groups=given, signed=(negative, NEUTRAL, given[0]))

    def group(self, number: int) -> str:
        return self.groups[number % len(self.groups)]

    def sign(self, sign: int) -> str:
        return self.signed[-1 if sign > 0 else 0]


@dataclass(frozen=True, kw_only=True)
class Ramp:
    """Colours spread from `low` to `high`."""

    colours: Sequence[str]
    low: float
    high: float
    power: float = 1
    """Below 1, small values get more of the colours, so that tails show beside a peak."""

    def __call__(self, values: Array) -> Array:
        """Red, green and blue from 0 to 255, a row for each value."""
        low, high = self._bent(np.array([self.low, self.high]))
        stops = np.linspace(low, high, len(self.colours))
        channels = rgb(self.colours).T
        return np.column_stack([np.interp(self._bent(values), stops, own) for own in channels])

    def _bent(self, values: Array) -> Array:
        return np.asarray(np.sign(values) * np.abs(values) ** self.power)

    def bar(self, label: str, of: str = "", strength: float = 1) -> ColourBar:
        steps = faded(self(np.linspace(self.low, self.high, _BAR_STEPS)), strength)
        limits = np.array([self.low, self.high], float)
        return ColourBar(of=of, label=label, limits=limits, colours=as_text(steps).tolist())


def rgb(colours: Sequence[str]) -> Array:
    return np.array([list(bytes.fromhex(colour[1:])) for colour in colours], dtype=float)


def faded(channels: Array, strength: Array | float) -> Array:
    """Mixed with white. Unlike transparency, this is the same on every device."""
    return np.asarray(255 - (255 - channels) * np.reshape(strength, (-1, 1)))


def tint(colour: str, strength: float) -> str:
    return str(as_text(faded(rgb([colour]), strength))[0])


def as_text(channels: Array) -> Array:
    codes, which = np.unique(channels.round().astype(int) @ [65536, 256, 1], return_inverse=True)
    return np.array([f"#{code:06x}" for code in codes], dtype=object)[which]
