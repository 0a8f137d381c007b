"""Newick text, and the Nexus files that hold it.

It is read in one loop. A library's recursion would overflow on a ladder of some thousand tips, and
its objects take longer to build than a whole test does.
"""

import math
import re
from typing import NamedTuple

_QUOTED = r"""'(?:[^']|'')*'|"[^"]*\""""
_COMMENT = r"\[(?:[^\[\]]|\[[^\[\]]*\])*\]"
_TOKEN = re.compile(rf"\s+|{_COMMENT}|({_QUOTED}|[(),:;]|[^()\[\]',:;\t][^()\[\],:;\t]*)")
"""Blanks and comments, which give nothing; a quoted label, a mark, or a bare word."""
_DECIMAL_COMMA = re.compile(r":\d+,\d+[,)]")
_NEXUS_PIECE = re.compile(rf"{_COMMENT}|({_QUOTED}|[^\[';]+|;)")


class Nodes(NamedTuple):
    """In the order of the text, so the root is first."""

    parents: list[int]
    lengths: list[float]
    names: dict[int, str]


def read_newick(text: str) -> Nodes:
    """Of Nexus text, its one tree."""
    if text.lstrip("\ufeff \t\r\n")[:6].upper() == "#NEXUS":
        return _from_nexus(text)
    # Some programs break their lines anywhere, even within a number.
    nodes = _parse(re.sub(r"[\r\n]+", "", text.lstrip("\ufeff")))
    if _DECIMAL_COMMA.search(text) and _DECIMAL_COMMA.search(re.sub(_COMMENT, "", text)):
        raise _fault("its branch lengths seem to have decimal commas. Make them points")
    return nodes


def _fault(what: str) -> ValueError:
    return ValueError(f"`tree` is not Newick text: {what}.")


def _parse(text: str) -> Nodes:
    parents, lengths, names = [-1], [math.nan], dict[int, str]()
    node, previous, n_colons = 0, ",", 0
    if "(" not in text:
        raise _fault("it has no brackets")
    if leftover := _TOKEN.sub("", text):
        raise _fault(f"a {leftover[0]} is not closed")
    for token in (word.strip() for word in _TOKEN.findall(text) if word):
        if previous == ";":
            raise ValueError("`tree` holds more than one tree. Give one.")
        if token in ",)" and parents[node] < 0:
            raise _fault(f"a {token} lies outside all brackets")
        if token == "(" and previous not in ("(", ","):
            raise _fault(f"a ( follows {previous!r}. Put a label with brackets in single quotes")
        if token in "(,":
            parents.append(node if token == "(" else parents[node])
            lengths.append(math.nan)
            node, n_colons = len(parents) - 1, 0
        elif token == ")":
            node, n_colons = parents[node], 0
        elif token == ":":
            n_colons += 1
        elif previous == ":" and token != ";":
            number = _number(token)
            if n_colons == 1:  # later ones are its support and its probability
                lengths[node] = number
        elif token != ";":
            if node in names or not math.isnan(lengths[node]):
                raise _fault(f"{token[:40]!r} follows {previous[:40]!r} without a comma")
            names[node] = _unquoted(token)
        previous = token
    if node != 0:
        raise _fault("a bracket is not closed")
    return Nodes(parents=parents, lengths=lengths, names=names)


def _number(token: str) -> float:
    try:
        return float(token.partition("{")[0])  # phylogenetic placement numbers its edges so
    except ValueError:
        raise _fault(f"the branch length {token!r} is no number") from None


def _unquoted(word: str) -> str:
    is_quoted = len(word) > 1 and word[0] == word[-1] and word[0] in "'\""
    return word[1:-1].replace("''", "'") if is_quoted else word


def _from_nexus(text: str) -> Nodes:
    """The tips may go by numbers, which a table of the file translates."""
    commands, trees, tips, taxa = [""], [], {}, []
    for piece in _NEXUS_PIECE.findall(text):
        if piece == ";":
            commands.append("")
        else:
            commands[-1] += piece
    for command in commands:
        keyword, rest = [*command.split(maxsplit=1), "", ""][:2]
        words = [_unquoted(word) for word in re.findall(rf"{_QUOTED}|[^\s,]+", rest)]
        if keyword.lower() == "translate":
            tips = dict(zip(words[::2], words[1::2], strict=False))
        elif keyword.lower() == "taxlabels":
            taxa = words
        elif keyword.lower() in ("tree", "utree"):
            trees.append(re.sub(rf"^(?:{_QUOTED}|[^='])*=", "", rest, count=1))
    if len(trees) != 1:
        raise ValueError(f"`tree` is a Nexus file with {len(trees):,} trees. Give one with one.")
    nodes = _parse(re.sub(r"[\r\n]+", "", trees[0]))
    if not tips and not set(taxa) & set(nodes.names.values()):
        tips = {str(number): name for number, name in enumerate(taxa, 1)}
    return nodes._replace(names={node: tips.get(name, name) for node, name in nodes.names.items()})
