"""A page for each recipe in examples/: its code, what it prints, and a picture of what it changes."""

import ast
import io
import runpy
from contextlib import chdir, redirect_stdout
from pathlib import Path

import matplotlib.pyplot as plt

import pyomo_bary as pb


def _draw(names: dict[str, object], path: Path) -> None:
    """The recipe's own figure, or else its results ``before`` and ``after``."""
    if not plt.get_fignums():
        _, axes = plt.subplots(1, 2, figsize=(12, 4.2), layout="constrained")
        for ax, name in zip(axes, ("before", "after"), strict=True):
            result = names[name]
            pb.plot.barycenter(result, ax).set_title(f"{name}: {result.status}, objective {result.objective:.5g}")
    plt.savefig(path, dpi=100, bbox_inches="tight")
    plt.close("all")


def _page(recipe: Path, folder: Path) -> str:
    """Writes the page, and returns its card."""
    source, title = recipe.read_text(encoding="utf-8"), recipe.stem.replace("_", " ").capitalize()
    module = ast.parse(source)
    story, code = ast.get_docstring(module), "\n".join(source.splitlines()[module.body[0].end_lineno :]).strip()
    with chdir(folder), redirect_stdout(io.StringIO()) as printed:
        names = runpy.run_path(str(recipe))
    _draw(names, folder / f"{recipe.stem}.png")
    picture = f"![{title}]({recipe.stem}.png)"
    parts = [f"# {title}", story, picture, f"```python\n{code}\n```"]
    parts += [f"```text\n{printed.getvalue()}```"] if printed.getvalue() else []
    parts += [f"Download {{download}}`{recipe.name} <../examples/{recipe.name}>`."]
    (folder / f"{recipe.stem}.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")
    return f"```{{container}} card\n{picture}\n\n[**{title}.**]({recipe.stem}.md) {story.splitlines()[0]}\n```\n"


def write(recipes: list[Path], folder: Path) -> None:
    plt.switch_backend("Agg")
    folder.mkdir()
    cards = "\n".join(_page(recipe, folder) for recipe in recipes)
    contents = "```{toctree}\n:hidden:\n:glob:\n*\n```\n"
    lead = "Each is a short script that edits a model. [Editing a model](../docs/editing.md#recipes) compares them."
    page = f"# Recipes\n\n{lead}\n\n````{{container}} gallery\n{cards}````\n\n{contents}"
    (folder / "index.md").write_text(page, encoding="utf-8")
