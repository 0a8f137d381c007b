"""The methods, one to a file. docs/development.md says how to add one."""

from importlib import import_module

from ..._base.arguments import MAX_RESAMPLES, choice, flag, whole_number
from ..._base.types import Seed
from .base import Method, Outcome

__all__ = ["METHODS", "Method", "Outcome", "method_class", "method_named"]

METHODS = [
    "harmonic",
    "bootstrap",
    "asymptotic",
    "adaptive",
    "omnibus",
]
"""Each is a file in this folder, with a class of the same name. `compare` keeps this order."""


def method_class(name: str) -> type[Method]:
    module = import_module(f"{__name__}.{choice(name, 'method', METHODS)}")
    found: type[Method] = getattr(module, name.capitalize())
    return found


def method_named(
    name: str, *, calibrate: bool = True, n_resamples: int = 9999, rng: Seed = None
) -> Method:
    """With the user's options, checked."""
    kind = method_class(name)
    if not flag(calibrate, "calibrate") and not kind.has_published_form:
        raise ValueError(
            f'The {name} test is always calibrated. The paper\'s test is method="harmonic".'
        )
    n_resamples = whole_number(n_resamples, "n_resamples", most=MAX_RESAMPLES)
    return kind(calibrate=bool(calibrate), n_resamples=n_resamples, rng=rng)
