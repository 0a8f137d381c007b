"""Run the code in the README and the manual, and bring their output and pictures up to date.

In a Markdown page, a `python` or `r` block is run, a `text` block right after it holds what it
prints, and an image right after those is the figure that it draws. An .Rmd file is knitted into
a page of the same name, for reading without R. Arguments choose pages by name.
"""

import contextlib
import io
import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
VIGNETTES = ROOT / "vignettes"
DPI = 200
"""Fine enough for print."""
REFERENCE = Path(os.environ.get("PYISW_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
BLOCK = re.compile(
    r"(?P<source>^```(?P<language>python|r)\n(?P<code>.*?)^```\n)"
    r"(?:\n```text\n.*?^```\n)?(?P<image>\n!\[[^\]]*\]\((?P<path>[^)]*)\)\n)?",
    re.DOTALL | re.MULTILINE,
)


def pages() -> list[Path]:
    """The pages that are their own source."""
    written = [page for page in VIGNETTES.glob("*.md") if not page.with_suffix(".Rmd").exists()]
    how_to = [ROOT / "docs" / f"{name}.md" for name in ("designs", "domains", "inputs")]
    return [ROOT / "README.md", *sorted(written), *how_to]


def lacks_data(page: Path) -> bool:
    """Whether the page reads the reference data, which are not in the repository, in vain."""
    return "PYISW_REFERENCE_DATA" in page.read_text() and not REFERENCE.is_dir()


def shrink(picture: Path) -> None:
    """To 256 colours, which looks the same in a third of the bytes."""
    from PIL import Image

    with Image.open(picture) as image:
        colours = image.convert("RGB")
    few = colours.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1000, dither=Image.Dither.NONE)
    few.save(picture, optimize=True, dpi=(DPI, DPI))


def run_page(page: Path, figures: Path) -> str:
    """The page with fresh output. Its pictures are saved, relative to the folder `figures`."""
    import matplotlib.pyplot as plt

    namespace: dict[str, object] = {}

    def run(block: re.Match[str]) -> str:
        picture = figures / block["path"] if block["image"] else None
        if picture:
            picture.parent.mkdir(parents=True, exist_ok=True)
        if block["language"] == "r":
            command = [
                "Rscript",
                "-e",
                f"png(commandArgs(TRUE), 8, 4.4, 'in', res = {DPI})",
                "-e",
                "source('stdin', print.eval = TRUE)",
            ]
            target = [str(picture or figures / "unused.png")]
            output = subprocess.check_output(command + target, input=block["code"], text=True)
            (figures / "unused.png").unlink(missing_ok=True)
        else:
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(block["code"], namespace)
            output = printed.getvalue()
            if picture:
                assert plt.get_fignums(), f"{block['path']} follows a block that draws nothing"
                plt.savefig(picture, dpi=DPI)
            plt.close("all")
        if picture:
            shrink(picture)
        lines = "\n".join(line.rstrip() for line in output.strip("\n").splitlines())
        shown = f"\n```text\n{lines}\n```\n" if lines else ""
        return block["source"] + shown + (block["image"] or "")

    return BLOCK.sub(run, page.read_text())


def knit(source: Path, folder: Path) -> str:
    """The page that an .Rmd file gives. It is run in `folder`, where its pictures go."""
    script = """
        name <- commandArgs(TRUE)[2]
        dpi <- as.numeric(commandArgs(TRUE)[3])
        knitr::opts_chunk$set(fig.path = paste0("figures/", name, "-"), dpi = dpi)
        knitr::opts_knit$set(root.dir = getwd())
        knitr::knit(commandArgs(TRUE)[1], paste0(name, ".md"), quiet = TRUE)
    """
    command = ["Rscript", "-e", script, str(source), source.stem, str(DPI)]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    _, header, body = (folder / f"{source.stem}.md").read_text().split("---\n", 2)
    title = re.search(r'title: "(.*)"', header)[1]
    body = re.sub(r"\n{3,}", "\n\n", body).lstrip()
    return f'# {title}\n\nAlso in R, as `vignette("{source.stem}", "isw")`.\n\n{body}'


if __name__ == "__main__":
    os.environ["PYISW_REFERENCE_DATA"] = str(REFERENCE)
    for page in [*pages(), *sorted(VIGNETTES.glob("*.Rmd"))]:
        if sys.argv[1:] and page.stem not in sys.argv[1:]:
            continue
        if lacks_data(page):
            print(f"Left {page.name} as it is: there are no reference data in {REFERENCE}.")
        elif page.suffix == ".Rmd":
            page.with_suffix(".md").write_text(knit(page, VIGNETTES))
            for picture in VIGNETTES.glob(f"figures/{page.stem}-*-1.png"):
                shrink(picture)
        else:
            page.write_text(run_page(page, page.parent))
