"""R has its own words for every piece of advice. These tests need no R."""

from string import Formatter

import pytest

from pyisw._base import language
from pyisw._base.messages import first_few
from pyisw.r_bridge.wording import PHRASES, called_from_r

NAMES = [name for name, value in vars(language).items() if isinstance(value, language.Phrase)]


@pytest.mark.parametrize("name", NAMES)
def test_every_phrase_has_its_twin_in_r(name):
    phrase = getattr(language, name)
    with called_from_r():
        assert f"{phrase}" == PHRASES[phrase] != phrase.python
    assert f"{phrase}" == phrase.python


def test_r_leaves_only_blanks_that_the_engine_fills():
    def blanks(words):
        return {name for _, name, _, _ in Formatter().parse(words) if name}

    extra = {phrase: blanks(words) - blanks(phrase.python) for phrase, words in PHRASES.items()}
    assert {phrase: names for phrase, names in extra.items() if names} == {
        language.DROP_COLUMN: {"number"}
    }


def test_a_label_that_looks_like_advice_is_left_alone():
    with called_from_r():
        assert first_few(["windows=True", "True", True]) == "'windows=True', 'True', TRUE"
