"""What an edit may do to an LP that has dropped transports, and the words for it."""

from pyomo.core.expr.visitor import identify_variables

from .._base._types import Pyomo
from ..errors import SolverError
from ..formulations._free_masses import free_mass_variables
from ..formulations._origin import modified_components, origin_of
from ..formulations._user_part import is_plain, mass_variables, user_constraints, user_rows

_DROPPED = (
    "LP ({}) leaves out transports that the unedited problem never needs, but your edit may, so {}; "
    'build "original" or "column-generation" for edits'
)
_ESCAPES = (
    "mass in w escapes your limits on z, since LP (hybrid) has z only for some means; "
    'build "original", or "column-generation" with a support'
)


def lacks_transports(model: Pyomo) -> bool:
    """Return whether an LP that drops transports is edited in any way but its masses, which leave it exact."""
    changed = None if origin_of(model).formulation == "original" else modified_components(model)
    if changed is None:
        return False
    free = set(map(id, free_mass_variables(model)))
    rows = [row for part in user_constraints(model) for row in part.values()] if free else []
    is_on_masses = bool(free) and all(id(v) in free for row in rows for v in identify_variables(row.expr))
    has_rows = model.parent_block() is not None or (user_constraints(model) and not is_on_masses)
    return bool(changed or has_rows or not all(map(is_plain, _variables(model, "w", "y", "z"))))


def if_infeasible(model: Pyomo, error: SolverError) -> str | None:
    """Return a better message for an infeasible LP, if the transports that it lacks may be the cause."""
    if lacks_transports(model):
        return f"{error}. " + _DROPPED.format(
            origin_of(model).formulation, "the edited problem may have a plan all the same"
        )
    if model.component("forbidden") is not None:
        return "the model is infeasible: no plan meets its rows without a forbidden transport"
    return None


def if_solved(model: Pyomo) -> tuple[str, ...]:
    """Return the notes for a solved LP that lacks transports which its edits may need."""
    note = _DROPPED.format(origin_of(model).formulation, "a better plan may exist")
    return (note, _ESCAPES) if _escapes(model) else (note,)


def _variables(model: Pyomo, *names: str) -> list[Pyomo]:
    return [v for name in names if (var := mass_variables(model).get(name)) is not None for v in var.values()]


def _escapes(model: Pyomo) -> bool:
    """Return whether w holds mass, while a limit speaks of z alone. With no z, such a limit has no rows."""
    if "z" not in mass_variables(model) or not any(v.value for v in _variables(model, "w")):
        return False
    named = [{v.parent_component().local_name for v in identify_variables(row.expr)} for row in user_rows(model)]
    empty = not all(map(len, user_constraints(model)))
    return (
        empty or any("z" in names and "w" not in names for names in named) or not all(map(is_plain, model.z.values()))
    )
