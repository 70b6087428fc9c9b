"""Lay out the site's sources for Sphinx, in the folder given. The Markdown pages change only in their links."""

import re
import shutil
import sys
from pathlib import Path

import gallery
import jupytext
from nbformat.v4 import new_markdown_cell

ROOT = Path(__file__).resolve().parents[2]
_MODULES = ("", ".plot", ".study", ".datasets", ".sets", ".limits")
_MORE = {"Getting started": ["gallery/index"], "Reference": ["reference", "formulations", "data/README"]}
_LINKS = {
    r"\]\(\.\./examples/(\w+)\.py\)": r"](../gallery/\1.md)",
    r"\]\((\S*\d_\w+)\.py\)": r"](\1.ipynb)",
    r"\]\(\.\./pyomo_bary/formulations/?(\w+\.py)?\)": r"](../formulations.md)",
}


def _copy(page: Path, target: Path, more: str = "") -> None:
    text = page.read_text(encoding="utf-8")
    for link, replacement in _LINKS.items():
        text = re.sub(link, replacement, text)
    target.parent.mkdir(exist_ok=True)
    target.write_text(text + more, encoding="utf-8")


def _contents(pages: list[str], caption: str = "") -> str:
    options = f":caption: {caption}\n" if caption else ""
    return "\n```{toctree}\n:hidden:\n" + options + "\n".join(pages) + "\n```\n"


def _lesson(script: Path, folder: Path) -> None:
    notebook = jupytext.read(script)
    notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3", "language": "python"}
    jupytext.write(notebook, folder / "downloads" / f"{script.stem}.ipynb")
    for cell in notebook.cells:
        if "solution" in cell.metadata.get("tags", ()):
            cell.metadata["tags"].append("hide-cell")
    notebook.cells.append(new_markdown_cell(f"Download {{download}}`the notebook <downloads/{script.stem}.ipynb>`."))
    jupytext.write(notebook, folder / f"{script.stem}.ipynb")


def _formulations() -> str:
    """The LPs' own source, to which the manual points."""
    folder, parts = ROOT / "pyomo_bary" / "formulations", ["# The LPs in code\n"]
    for path in sorted(folder.glob("[a-z]*.py")):
        parts.append(f"## {path.name}\n\n```python\n{path.read_text(encoding='utf-8')}```\n")
    return "\n".join(parts)


def _reference() -> str:
    parts = [
        "Reference\n=========\n\nThe docstrings of all public names. :doc:`docs/api` is the overview.\n",
        "The examples assume ``import pyomo_bary as pb``, ``import pyomo.environ as pyo``, ``import numpy as np`` and "
        "``import pandas as pd``. Some write files to the current directory.\n",
    ]
    for name in (f"pyomo_bary{module}" for module in _MODULES):
        options = "   :members:\n   :inherited-members: BaseException, ImportError, tuple\n"
        options += "   :exclude-members: PerMean, PerTuple\n" * name.endswith(".sets")  # they are at the top too
        parts.append(f"{name}\n{'-' * len(name)}\n\n.. automodule:: {name}\n{options}")
    return "\n".join(parts)


def stage(folder: Path) -> None:
    """The manual has the order of the README's table."""
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(ROOT / "docs", folder / "docs", ignore=shutil.ignore_patterns("site", "*.md"))
    shutil.copytree(ROOT / "examples", folder / "examples", ignore=shutil.ignore_patterns("__pycache__"))
    contents = ""
    for kind, cell in re.findall(r"^\| \*\*(.*?)\*\* \| (.*)", (ROOT / "README.md").read_text(encoding="utf-8"), re.M):
        contents += _contents(re.findall(r"\]\(([\w/-]+)\.md\)", cell) + _MORE.get(kind, []), kind)
    _copy(ROOT / "README.md", folder / "index.md", contents)
    for page in [*(ROOT / "docs").glob("*.md"), ROOT / "data" / "README.md"]:
        _copy(page, folder / page.relative_to(ROOT))
    lessons = sorted((ROOT / "lessons").glob("*.py"), key=lambda path: int(path.stem.partition("_")[0]))
    _copy(ROOT / "lessons" / "README.md", folder / "lessons" / "README.md", _contents([path.stem for path in lessons]))
    (folder / "lessons" / "downloads").mkdir()
    for script in lessons:
        _lesson(script, folder / "lessons")
    (folder / "reference.rst").write_text(_reference(), encoding="utf-8")
    (folder / "formulations.md").write_text(_formulations(), encoding="utf-8")
    gallery.write(sorted((ROOT / "examples").glob("*.py")), folder / "gallery")


if __name__ == "__main__":
    stage(Path(sys.argv[1]).resolve())
