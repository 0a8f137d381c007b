"""Each package, installed outside the checkout, runs a test."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def has_reticulate():
    command = ["Rscript", "-e", "quit(status = !nzchar(system.file(package = 'reticulate')))"]
    return shutil.which("Rscript") and not subprocess.run(command, capture_output=True).returncode


needs_r = pytest.mark.skipif(not has_reticulate(), reason="R or reticulate is not installed")


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    copy = tmp_path_factory.mktemp("source") / "pyisw"
    litter = shutil.ignore_patterns(
        ".git", ".venv", "build", ".*_cache", "__pycache__", "*.egg-info"
    )
    shutil.copytree(ROOT, copy, symlinks=True, ignore=litter)
    for command in (
        "init",
        "add -A",
        "-c user.name=test -c user.email=test@example.org commit -m test",
    ):
        run("git", *command.split(), cwd=copy)
    return copy


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_python(origin, repository, tmp_path):
    source = f"git+{repository.as_uri()}"
    if origin == "wheel":
        run(sys.executable, "-m", "build", "--outdir", tmp_path, repository)
        (source,) = tmp_path.glob("*.whl")
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", tmp_path / "site", source)
    code = (
        "import pyisw; flights = pyisw.datasets.load_flights();"
        "print(pyisw.__file__, pyisw.isw_test(flights, groups='origin').pvalue < 1e-9)"
    )
    found = run(sys.executable, "-c", code, cwd=tmp_path / "site")
    assert found == f"{tmp_path / 'site/pyisw/__init__.py'} True\n"
    assert (tmp_path / "site/pyisw/fdanova/call.R").exists()


@needs_r
@pytest.mark.parametrize("origin", ["tarball", "git"])
def test_r(origin, repository, tmp_path):
    if origin == "tarball":
        run("R", "CMD", "build", "--no-build-vignettes", repository / "r-package", cwd=tmp_path)
        run("R", "CMD", "INSTALL", f"--library={tmp_path}", *tmp_path.glob("*.tar.gz"))
    else:
        install = """
            remotes::install_git(commandArgs(TRUE)[1], "r-package", git = "external",
              dependencies = FALSE, force = TRUE, lib = commandArgs(TRUE)[2])
        """
        run("Rscript", "-e", install, repository.as_uri(), tmp_path)
    code = """
        library(isw, lib.loc = ".")
        days <- isw_events(isw_flights, isw_circle(24), c("origin", "date"), "hour")
        result <- isw_test(days, groups = "origin")
        cat(result$p.value < 1e-9, reticulate::import("pyisw")$`__file__`)
    """
    found = run(
        "Rscript", "-e", code, cwd=tmp_path, env=os.environ | {"RETICULATE_PYTHON": sys.executable}
    )
    assert found == f"TRUE {tmp_path / 'isw/python/pyisw/__init__.py'}"


@needs_r
def test_r_cmd_build_without_the_libraries_gives_the_manuals_order(repository, tmp_path):
    shutil.copytree(repository / "r-package", tmp_path / "r-package")
    for vignette in (tmp_path / "r-package/vignettes").iterdir():
        if vignette.name != "getting-started.Rmd":  # one failure will do
            vignette.unlink()
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare")
    bare = {"RETICULATE_PYTHON": str(tmp_path / "bare/bin/python"), "PYTHONPATH": ""}
    command = ["R", "CMD", "build", "r-package"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | bare, capture_output=True, text=True
    )
    assert done.returncode != 0
    said = done.stdout + done.stderr
    steps = re.findall(r"^  (R CMD INSTALL .*|Rscript .*)$", said, re.MULTILINE)
    assert len(steps) == 2, said
    assert "\n".join(steps) in (ROOT / "docs/reference.md").read_text()
