"""A model to an LP or MPS file."""

import re

from .._base import _files
from .._base._types import PathLike, Pyomo
from .._reading._measures import inputs_of
from ..errors import InputError
from ._latex import to_latex
from ._origin import has_origin, origin_of

SUFFIXES = (".lp", ".mps", ".tex")


class _Names:
    """y[1,2,3] becomes y(1_2_3). Whatever else a name holds is made harmless, and unique."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, component: Pyomo) -> str:
        name = component.getname(fully_qualified=True).replace("[", "(").replace("]", ")")
        name = re.sub(r"[^A-Za-z0-9()_]", "_", name)[:80]
        name = name if name[0].isalpha() else f"x{name}"
        while name in self._taken:
            name = f"{name[:80]}_{len(self._taken)}" if len(name) < 90 else f"{name}_"
        self._taken.add(name)
        return name


def export(model: Pyomo, path: PathLike) -> None:
    """Write a model as .lp or .mps with readable names, or as .tex. The objective is ``cost_scale * cost``."""
    if not hasattr(model, "component_objects"):
        raise InputError(f"export takes a model, not {type(model).__name__}; make one with build")
    target = _files.check_destination(path, SUFFIXES, inputs_of(origin_of(model).problem) if has_origin(model) else ())
    if target.suffix.lower() == ".tex":
        _files.write_text(target, to_latex(model, document=True))
        return
    title = model.name
    model.name = re.sub(r"[^A-Za-z0-9]+", "_", title).strip("_") or "model"
    options: dict[str, object] = {"labeler": _Names()}
    objectives = [o for o in model.component_data_objects(active=True) if hasattr(o, "is_minimizing")]
    if target.suffix.lower() == ".mps" and all(o.is_minimizing() for o in objectives):
        options["skip_objective_sense"] = True  # GLPK refuses the section, and minimising is the default
    try:
        with _files.replacing(target) as scratch:
            _, symbols = model.write(str(scratch), io_options=options)
        model.solutions.delete_symbol_map(symbols)
    finally:
        model.name = title.strip("'")
