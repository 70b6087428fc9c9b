"""A model to an LP or MPS file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import pyomo.environ as pyo

from .._base import _files
from .._base._types import PathLike, Pyomo
from .._reading._measures import inputs_of
from ..errors import InputError
from ..solvers._model import active_objective, check_components
from ..solvers._process_state import PYOMO_LOCK
from ._latex import to_latex
from ._origin import has_origin, origin_of

SUFFIXES = (".lp", ".mps", ".tex")
# Readers of the LP format take these for the start of a section, or for a number, in any letter case.
_RESERVED = re.compile(
    r"(min|max)(imi[sz]e|imum)?|st|subject|such|to|that|bounds?|free|bin(ary|aries)?|gen(erals?)?|int(egers?)?|semis?"
    r"|sos[12]?|s[12]|end|lazy|user|pwl(obj)?|one_var_constant|marker|rhs|ranges?|(inf|nan).*|e([0-9e].*)?",
    re.IGNORECASE,
)


class _Names:
    """y[1,2,3] becomes y(1_2_3). Whatever else a name holds is made harmless, and unique."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, component: Pyomo) -> str:
        name = component.getname(fully_qualified=True).replace("[", "(").replace("]", ")")
        name = re.sub(r"[^A-Za-z0-9()_]", "_", name)[:80]
        name = name if name[0].isalpha() else f"x{name}"
        name = f"x_{name}" if _RESERVED.fullmatch(name) else name
        while name in self._taken:
            name = f"{name[:80]}_{len(self._taken)}" if len(name) < 90 else f"{name}_"
        self._taken.add(name)
        return name


def _negates(model: Pyomo, path: PathLike) -> bool:
    """Return whether the objective is negated for MPS. CBC ignores the section that would maximise; GLPK refuses it."""
    objective = active_objective(model)
    return str(path).lower().endswith(".mps") and objective is not None and not objective.is_minimizing()


@contextmanager
def _as_written(model: Pyomo, negated: bool) -> Iterator[None]:
    title = model.name
    objective = active_objective(model)
    model.name = (re.sub(r"[^A-Za-z0-9]+", "_", title).strip("_")[:80] or "model") + "_negated" * negated
    if negated:
        expr = objective.expr
        objective.expr = -expr
        objective.sense = pyo.minimize
    try:
        yield
    finally:
        model.name = title.strip("'")
        if negated:
            objective.expr = expr
            objective.sense = pyo.maximize


def export(model: Pyomo, path: PathLike) -> None:
    """Write a model as .lp or .mps with readable names, or as .tex. The objective is ``cost_scale * cost``.

    An .mps file holds a maximised objective negated, and the model's name in it ends in ``_negated``.

    Args:
        model: a Pyomo model, such as one from ``build``.
        path: a name that ends in .lp, .mps or .tex.

    Raises:
        InputError: if ``model`` is no model, the suffix is unknown, the path can't be written or is an input of the
            problem, or the format can't hold the model's objective or terms.
        SolverError: if the model is abstract, or has active components of an unsupported type.
        TooLargeError: for .tex, if the model has over 500 variables.

    Example:
        >>> from pathlib import Path
        >>> pb.export(pb.build(pb.Problem.from_arrays([[0], [6]]), "general"), "model.lp")
        >>> "demand" in Path("model.lp").read_text()
        True
    """
    if not hasattr(model, "component_objects"):
        raise InputError(f"export takes a model, not {type(model).__name__}; make one with build")
    target = _files.check_destination(path, SUFFIXES, inputs_of(origin_of(model).problem) if has_origin(model) else ())
    if target.suffix.lower() == ".tex":
        _files.write_text(target, to_latex(model, document=True))
        return
    check_components(model, pyo.SOSConstraint)
    options: dict[str, object] = {"labeler": _Names()}
    if target.suffix.lower() == ".mps":
        options["skip_objective_sense"] = True
    with PYOMO_LOCK, _as_written(model, _negates(model, target)), _files.replacing(target) as scratch:
        try:
            _, symbols = model.write(str(scratch), io_options=options)
        except (ValueError, RuntimeError) as error:  # no objective, several, or a term that the format lacks
            raise InputError(f"can't write this model as {target.suffix}: {error}") from None
    model.solutions.delete_symbol_map(symbols)
