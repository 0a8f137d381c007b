"""What editors and `help()` show of the public functions."""

import inspect
import re
import typing

import pytest

import pyisw

from ..release.calls import public_callables


def parameters_of(thing):
    """Each parameter's annotation."""
    parameters = inspect.signature(thing).parameters
    assert all(parameter.kind != parameter.VAR_KEYWORD for parameter in parameters.values())
    return {name: own.annotation for name, own in parameters.items() if name != "self"}


@pytest.mark.parametrize("name", public_callables())
def test_every_option_has_a_type_and_is_documented(name):
    thing = public_callables()[name]
    text = inspect.getdoc(thing).partition("Examples\n")[0]
    for option, annotation in parameters_of(thing).items():
        assert annotation not in (inspect.Parameter.empty, typing.Any, "Any"), option
        assert re.search(rf"\b{option}\b", text), option


def test_the_tests_take_every_option_of_embed():
    assert set(parameters_of(pyisw.embed)) <= set(parameters_of(pyisw.isw_test))
