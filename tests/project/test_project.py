"""The project's own rules: its layers, its names, and a manual that cannot go stale."""

import ast
import inspect
import re
import shutil
import subprocess
from graphlib import TopologicalSorter
from importlib.metadata import requires
from importlib.util import resolve_name
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pyisw
from benchmarks import reference
from pyisw.domains import NodeDomain
from scripts import render

ROOT = Path(__file__).parents[2]

# A folder may import only from itself and those before it.
LAYERS = [
    "_base",
    "domains",
    "collection",
    "windows",
    "embedding",
    "dask_backend",
    "inference",
    "study",
    "plotting",
    "results",
    "fdanova",
    "api",
    "datasets",
    "sklearn_adapter",
    "r_bridge",
]


def imports_of(path):
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{base}.{alias.name}" for alias in node.names)


def test_each_folder_is_one_layer_with_its_own_tests_and_a_row_in_the_manual():
    folders = [path.parent.name for path in (ROOT / "pyisw").glob("*/__init__.py")]
    assert sorted(LAYERS) == sorted(folders)
    manual = (ROOT / "docs/development.md").read_text()
    assert re.findall(r"^\| `pyisw/(\w+)/` \|", manual, re.MULTILINE) == LAYERS
    for folder in LAYERS:
        assert list((ROOT / "tests" / folder.lstrip("_")).rglob("test_*.py")), folder


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    # Inference knows arrays alone, and nothing of domains or of the user's data.
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    if layer == "inference":
        allowed = ["_base", "windows.values", layer]
    for path in (ROOT / "pyisw" / layer).rglob("*.py"):
        for module in imports_of(path):
            if module.startswith("pyisw."):
                assert module.startswith(tuple(f"pyisw.{own}." for own in allowed)), (
                    f"{path} imports {module}"
                )


def test_no_files_import_each_other_in_a_circle():
    files = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path
        for path in (ROOT / "pyisw").rglob("*.py")
        if path.name != "__init__.py"
    }
    imports = {
        name: {own for full in imports_of(path) for own in (full, full.rpartition(".")[0])}
        for name, path in files.items()
    }
    assert set(TopologicalSorter(imports).static_order()) > set(files)


def test_no_folder_has_much_over_a_dozen_files():
    for folder in (path.parent for path in (ROOT / "pyisw").rglob("__init__.py")):
        assert len(list(folder.glob("[!_]*.py"))) <= 14, folder


def test_importing_the_package_loads_no_slow_library(python):
    loaded = python("import sys, pyisw; print(*sys.modules)").split()
    slow = {"scipy.stats", "scipy.spatial", "scipy.optimize", "statsmodels", "numba", "patsy"}
    assert not slow & set(loaded)


def public_objects():
    yield from (
        getattr(pyisw, name)
        for name in [*pyisw.__all__, "EmbeddingTransformer"]
        if name != "datasets"
    )
    yield from (getattr(pyisw.datasets, name) for name in pyisw.datasets.__all__)


@pytest.mark.parametrize("thing", list(public_objects()), ids=lambda thing: thing.__name__)
def test_every_public_name_has_an_example_and_is_in_the_reference(thing):
    assert ">>>" in inspect.getdoc(thing)
    assert re.search(rf"`(datasets\.)?{thing.__name__}\b", (ROOT / "docs/reference.md").read_text())


def test_every_r_export_has_an_example_and_is_in_the_reference():
    exports = re.findall(
        r"^export\((\w+)\)", (ROOT / "r-package/NAMESPACE").read_text(), re.MULTILINE
    )
    examples = "".join(
        page.read_text().partition("\\examples{")[2] for page in ROOT.glob("r-package/man/*.Rd")
    )
    assert "isw_test" in exports
    for name in exports:
        assert f"{name}(" in examples
        assert f"`{name}" in (ROOT / "docs/reference.md").read_text()


def test_both_languages_have_one_version_and_one_list_of_requirements():
    assert f"Version: {pyisw.__version__}\n" in (ROOT / "r-package/DESCRIPTION").read_text()
    assert f"\nversion: {pyisw.__version__}\n" in (ROOT / "CITATION.cff").read_text()
    in_r = re.search(
        r"^requirements <- c\((.*?)\)", (ROOT / "r-package/R/engine.R").read_text(), re.S | re.M
    )
    assert set(re.findall('"(.*?)"', in_r[1])) == {r for r in requires("pyisw") if "extra" not in r}


def has_r_package(name="isw"):
    command = ["Rscript", "-e", "stopifnot(nzchar(system.file(package = commandArgs(TRUE))))", name]
    return shutil.which("Rscript") and not subprocess.run(command, capture_output=True).returncode


@pytest.mark.parametrize(
    "page", [*render.pages(), *sorted(render.VIGNETTES.glob("*.Rmd"))], ids=lambda page: page.name
)
def test_a_page_shows_what_its_code_prints(page, tmp_path, monkeypatch):
    source, shown = page.read_text(), page.with_suffix(".md").read_text()
    if re.search(r"```\{?r\b", source) and not has_r_package():
        pytest.skip("the R package isw is not installed; `make test` installs it")
    if render.lacks_data(page):
        pytest.skip(reference.ABSENT)
    if "import anndata" in source:
        pytest.importorskip("anndata")
    monkeypatch.setenv("PYISW_REFERENCE_DATA", str(render.REFERENCE.resolve()))
    monkeypatch.chdir(tmp_path)
    found = (render.knit if page.suffix == ".Rmd" else render.run_page)(page, tmp_path)
    if "isw_compare(" in source and not has_r_package("fdANOVA"):  # that block is then not run
        found, shown = (
            re.sub(r"```r\nset.seed.*?```", "", own, flags=re.S) for own in (found, shown)
        )
    number = re.compile(r"(\d+\.?\d*(?:e[-+]\d+)?)")
    found, shown = (number.split(text.replace("``` r", "```r")) for text in (found, shown))
    assert [words.split() for words in found[::2]] == [words.split() for words in shown[::2]]
    assert list(map(float, found[1::2])) == pytest.approx(
        list(map(float, shown[1::2])), rel=0.02, abs=0
    )


def test_every_example_in_the_manual_is_run():
    """That of development.md is run by test_new_method.py."""
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("vignettes/*.md")]:
        is_run = page in render.pages() or page.with_suffix(".Rmd").exists()
        has_code = re.search(r"^```(py|r\b)", page.read_text(), re.MULTILINE)
        assert is_run or not has_code or page.name == "development.md", page


def test_links_between_pages_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("vignettes/*.md")]:
        for target in re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


class Band(pyisw.domains.Domain):
    """A Moebius band, pi wide and 2 pi round, with no more than development.md asks for."""

    axes, dimension, volume = ("along", "across"), 2, 2 * np.pi**2
    widths, located_width = (2,), 2

    def __repr__(self):
        return "Band()"

    def key(self):
        return "band"

    def solve(self, n_slices):
        # A turn flips the band, so an odd wave across needs an odd number of half waves along.
        along, across = np.mgrid[-2 * n_slices : 2 * n_slices + 1, : n_slices + 1].reshape(2, -1)
        modes = np.column_stack([along / 2, across])[(along + across) % 2 == 0]
        modes = modes[np.argsort((modes**2).sum(axis=1), kind="stable")][1:]
        return pyisw.Spectrum(self, (modes**2).sum(axis=1), 2 * self.heights(modes), modes)

    def heights(self, modes):
        return np.sqrt(2.0 ** (modes != 0).sum(axis=1) / self.volume)

    def eigenfunctions(self, modes, points):
        along, across = (np.outer(modes[:, j], points[:, j]) for j in (0, 1))
        waves = np.where(modes[:, :1] < 0, np.sin(along), np.cos(along)) * np.cos(across)
        return self.heights(modes)[:, None] * waves

    def read(self, columns, name):
        return np.column_stack(columns).astype(float)

    def canvas(self):
        return (np.indices((40, 20)).reshape(2, -1).T + 0.5) * np.pi / 20


class Chain(NodeDomain):
    """The other kind of domain that development.md describes."""

    dimension = 0

    def __init__(self, n):
        steps = sparse.csr_array(np.diff(np.eye(n), axis=0))
        super().__init__(steps.T @ steps, np.ones(n), pd.RangeIndex(n), np.arange(n))

    def __repr__(self):
        return f"Chain({len(self.nodes)})"


@pytest.mark.parametrize("domain", [Band(), Chain(30)], ids=repr)
def test_a_domain_written_as_the_manual_says_works(domain, rng):
    support = pd.DataFrame(domain.canvas())
    values = domain.spectrum().evaluate(support)
    gram = values.T @ values * domain.volume / len(support)
    np.testing.assert_allclose(gram, np.eye(len(gram)), atol=1e-9)

    x, y = (
        pyisw.histograms(rng.poisson(rates, (12, len(support))), domain, support=support)
        for rates in (5, 5 + 2 * np.sign(values[:, 0]))
    )
    result = pyisw.isw_test(x, y)
    assert result.pvalue < 1e-6
    assert repr(domain) in str(result)
    assert pyisw.distance(x, y).shape == (12, 12)
    product = pyisw.Product(domain, pyisw.Circle())
    assert product.spectrum().evaluate(support.assign(hour=1.0)).shape[0] == len(support)
    if isinstance(domain, NodeDomain):
        result.plot()


def test_the_manual_names_what_a_domain_must_write_and_files_that_exist():
    manual = (ROOT / "docs/development.md").read_text()
    for method in pyisw.domains.Domain.__abstractmethods__:
        assert f"`{method}`" in manual
    for path in re.findall(r"`((?:pyisw|tests|r-package)/[\w./-]*)`", manual):
        assert (ROOT / path).exists(), path
