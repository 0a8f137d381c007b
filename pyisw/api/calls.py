"""A public function's arguments, sorted into its method, its options and its design.

Every function lists its options in its signature, and hands them all on as ``locals()``. So each
rule for an argument is written once, and no function can forget to pass one.
"""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from ..inference.methods import Method, method_named
from ..study import DesignArguments, EmbedOptions, Study
from ..study.design.reading import ColumnsOfData

Call = Mapping[str, Any]
"""The arguments by name. They are the user's, and are checked where they are used."""


def _among(call: Call, kind: type) -> dict[str, Any]:
    return {field.name: call[field.name] for field in fields(kind) if field.name in call}


def method_of(call: Call) -> Method:
    return method_named(call.get("method", "harmonic"), **_among(call, Method))


def options_of(call: Call) -> EmbedOptions:
    return EmbedOptions(**_among(call, EmbedOptions))


def study_of(call: Call, method: Method, in_data: ColumnsOfData | None = None) -> Study:
    """The bins are kept if they are asked for, or the method needs them."""
    options, y = options_of(call), call.get("y")
    given = DesignArguments(**_among(call, DesignArguments))
    if y is not None and given.groups is not None:
        raise ValueError("Give either `y` or `groups`, not both.")
    if y is None and "groups" in call and given.groups is None:
        raise ValueError("Give a second group of units as `y`, or their labels as `groups`.")
    if method.needs_windows:
        options = replace(options, windows=True)
    return Study.of(
        call["x"], y, options, given, in_data, takes_broken_pairs=method.takes_broken_pairs
    )


def refuse(call: Call, function: str, **reasons: str) -> None:
    """For the parts of a design that a function cannot allow for."""
    for name, reason in reasons.items():
        if call[name] is not None:
            raise ValueError(f"`{function}` cannot take `{name}`: {reason}")
