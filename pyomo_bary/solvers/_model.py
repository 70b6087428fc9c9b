"""The properties of a Pyomo model that decide which solver to use and how to call it."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain

import pyomo.environ as pyo
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr.visitor import identify_variables

from .._base._termination import Termination
from .._base._types import Pyomo
from ..errors import SolverError

_UNDERSTOOD = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix, pyo.Piecewise)
_TRANSFORMATIONS = {
    "Disjunct": "gdp.bigm",
    "Disjunction": "gdp.bigm",
    "LogicalConstraint": "core.logical_to_linear",
    "Complementarity": "mpec.simple_disjunction",
}


def active_objective(model: Pyomo) -> Pyomo:
    """Return the first active objective, or None if there is none."""
    return next(model.component_data_objects(pyo.Objective, active=True), None)


def objective_sign(model: Pyomo) -> int:
    """Return -1 if the model maximises, and otherwise 1."""
    objective = active_objective(model)
    return 1 if objective is None or objective.is_minimizing() else -1


def import_suffixes(model: Pyomo) -> dict[str, Pyomo]:
    """Return, by name, those of the Suffixes ``dual`` and ``rc`` that the model asks a solver to fill."""
    parts = {name: model.component(name) for name in ("dual", "rc")}
    return {name: part for name, part in parts.items() if isinstance(part, pyo.Suffix) and part.import_enabled()}


def check_components(model: Pyomo, *also: type) -> None:
    """Raise SolverError if the model is abstract, or has active components of an unsupported type.

    Types in ``also`` count as supported. Several of Pyomo's interfaces skip what they don't know, and solve the rest.
    """
    if not model.is_constructed():
        raise SolverError("the model is abstract; call its create_instance first", Termination.UNSUPPORTED)
    for kind in sorted(model.collect_ctypes(active=True), key=lambda kind: kind.__name__):
        unknown = issubclass(kind, ActiveComponent) and kind not in (*_UNDERSTOOD, *also)
        first = next(model.component_data_objects(kind, active=True), None) if unknown else None
        if first is not None:
            way = _TRANSFORMATIONS.get(kind.__name__)
            raise SolverError(
                f"{kind.__name__} components, such as {first.name}, are not linear rows; transform them first"
                + (f', with TransformationFactory("{way}")' if way else ""),
                Termination.UNSUPPORTED,
            )


def discrete_variables(model: Pyomo) -> list[Pyomo]:
    return [v for var in model.component_objects(pyo.Var) for v in var.values() if not v.is_continuous()]


def is_continuous(model: Pyomo) -> bool:
    """Return whether the model has no SOS constraints, and no integer variables but fixed or unused ones."""
    if next(model.component_data_objects(pyo.SOSConstraint, active=True), None) is not None:
        return False
    free = {id(v) for v in discrete_variables(model) if not v.fixed}
    if not free:
        return True
    rows = list(model.component_data_objects(pyo.Constraint, active=True))
    # Search backwards: integer variables are most likely in the user's rows, which come last.
    parts = chain(reversed(rows), model.component_data_objects(pyo.Objective, active=True))
    return not any(id(v) in free for part in parts for v in identify_variables(part.expr))


@contextmanager
def prepared(model: Pyomo, linear: bool, duals: bool) -> Iterator[None]:
    """Set up the model's Suffixes and domains for one solve, and restore them afterwards.

    The model asks for duals exactly if ``duals`` is set, since interfaces raise an error when asked for duals that they
    can't give. With ``linear``, its integer variables, all fixed or unused, become continuous.
    """
    suffixes = list(import_suffixes(model).values())
    directions = [suffix.direction for suffix in suffixes]
    idle = [(v, v.domain, v.value) for v in discrete_variables(model)] if linear else []
    added = duals and not hasattr(model, "dual")
    try:
        if added:
            model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        for suffix in suffixes:
            suffix.clear_all_values()
            suffix.direction = suffix.direction if duals else pyo.Suffix.LOCAL
        for v, _, _ in idle:  # an interface that sees them takes the model for a MILP
            v.domain = pyo.Reals
        yield
    finally:
        if added:
            model.del_component("dual")
        for suffix, direction in zip(suffixes, directions, strict=True):
            suffix.direction = direction
        for v, domain, value in idle:
            v.domain = domain
            v.set_value(value, skip_validation=True)
