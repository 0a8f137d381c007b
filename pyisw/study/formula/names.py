"""Which names in a formula are the user's columns, whatever those are called.

Python would change some names (µ to μ, ﬁ to fi), and a column called `C` or `np` would hide the
function. So each factor's code is rewritten to reach its columns by number.
"""

import ast
from collections.abc import Sequence
from itertools import count
from unicodedata import normalize

import pandas as pd

from ..._base.messages import first_few
from ..._base.types import Label

_FIRST_STAND_IN = 0x20000
"""From here on are rare letters that Python reads in a name, and leaves as they are."""

_CONTRASTS = ("Treatment", "Sum", "Poly", "Helmert", "Diff")


class Spelling:
    """Swaps a formula's letters beyond ASCII for stand-ins while it is parsed, and back."""

    def __init__(self, formula: str) -> None:
        odd = [
            c for c in set(formula) if not c.isascii() and (c.isalnum() or f"_{c}".isidentifier())
        ]
        stand_ins = (code for code in count(_FIRST_STAND_IN) if chr(code) not in formula)
        self._there = dict(zip(map(ord, odd), stand_ins, strict=False))
        self._back = {stand_in: own for own, stand_in in self._there.items()}

    def hide(self, text: str) -> str:
        return text.translate(self._there)

    def restore(self, text: str) -> str:
        return text.translate(self._back)


class ColumnFinder(ast.NodeTransformer):
    """Rewrites the factors of one formula, and gathers the columns that they use."""

    def __init__(self, known: Sequence[Label], spelling: Spelling) -> None:
        self.known, self.spelling = known, spelling
        self.aliases: dict[Label, str] = {}
        """What the rewritten code calls each column."""

    def rewrite(self, code: str) -> str:
        """From code with stand-ins to code that can be evaluated."""
        try:
            tree = ast.parse(code, mode="eval")
        except SyntaxError:
            raise ValueError(
                f"`formula` cannot read {self.spelling.restore(code)!r}. Write an odd name as "
                'Q("odd name").'
            ) from None
        return self.spelling.restore(ast.unparse(self.visit(tree)))

    def visit_Name(self, node: ast.Name) -> ast.Name:
        return ast.Name(self._renamed(node.id), node.ctx)

    def visit_arg(self, node: ast.arg) -> ast.arg:
        """A lambda's argument must follow the names in its body."""
        return ast.arg(self._renamed(node.arg))

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        is_numpy = _name_of(node.value) == "np" and not hasattr(pd.Series, node.attr)
        return node if is_numpy else self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        """What is called is no column, and nor is the contrast of a `C`."""
        function, arguments = _name_of(node.func), [*node.args, *(k.value for k in node.keywords)]
        if function == "Q" and len(arguments) == 1 and isinstance(arguments[0], ast.Constant):
            label = arguments[0].value
            label = self.spelling.restore(label) if isinstance(label, str) else label
            if label in self.known:
                return ast.Name(self._alias(label), ast.Load())

        def visited(value: ast.expr, may_be_contrast: bool) -> ast.expr:
            is_contrast = function == "C" and may_be_contrast and _name_of(value) in _CONTRASTS
            return value if is_contrast else self.visit(value)

        node.args = [visited(value, place == 1) for place, value in enumerate(node.args)]
        for keyword in node.keywords:
            keyword.value = visited(keyword.value, keyword.arg == "contrast")
        # np.round(x) is NumPy's, and np.round(1) is the method of a column called np.
        is_of_np = isinstance(node.func, ast.Attribute) and _name_of(node.func.value) == "np"
        is_numpy = is_of_np and any(isinstance(n, ast.Name) for a in arguments for n in ast.walk(a))
        if function is None and not is_numpy:
            node.func = self.visit(node.func)
        return node

    def _renamed(self, name: str) -> str:
        """The column that is spelled just so, or else the one that Python takes for the same."""
        spelled = self.spelling.restore(name)
        usual = normalize("NFKC", spelled)
        for own in spelled, usual:
            if own in self.known:
                return self._alias(own)
        alike = [c for c in self.known if isinstance(c, str) and normalize("NFKC", c) == usual]
        if len(alike) > 1:
            raise ValueError(
                f"`formula`: {spelled!r} could be any of the columns {first_few(alike)}, which "
                "differ only in how their letters are encoded. Rename one."
            )
        return self._alias(alike[0]) if alike else name

    def _alias(self, column: Label) -> str:
        return self.aliases.setdefault(column, f"_column_{len(self.aliases)}_")


def _name_of(node: ast.expr) -> str | None:
    return node.id if isinstance(node, ast.Name) else None
