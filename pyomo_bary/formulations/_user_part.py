"""What the user has added to a model: the rows of any model, and the whole edit of a column-generation model."""

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables

from .._base._types import Pyomo
from ..errors import InputError
from ..solvers._matrix import Extracted, NotLinearError, check_numbers, extract_rows
from ._generated import OWN_ROWS
from ._notation import DOC, Model
from ._origin import modified_components, origin_of, sealed_names

_WAY_OUT = (
    "speak through pyomo_bary.mass_in, mean and cost_to, or with a support through z; "
    'to edit single transports, build "original"'
)


def _is_own(m: Model, rows: Pyomo) -> bool:
    """Return whether this Constraint belongs to the formulation. One of the user's own has only names to go by."""
    names = sealed_names(m)
    return rows.parent_block() is m and rows.local_name in (("demand", "capacity") if names is None else names)


def mass_variables(m: Model) -> dict[str, Pyomo]:
    """Return the formulation's Vars by name, without any of the user's that has such a name."""
    parts = {name: part for name in ("w", "y", "z", "u", "v") if isinstance(part := m.component(name), pyo.Var)}
    if sealed_names(m) is None:
        return {name: part for name, part in parts.items() if name in ("w", "y", "z") and part.is_indexed()}
    return {name: part for name, part in parts.items() if part.doc == DOC[name]}


def is_package_row(row: Pyomo) -> bool:
    """Return whether the package wrote this row, even if column generation has since replaced it."""
    rows = row.parent_component()
    return rows is None or rows.doc in {DOC[name] for name in OWN_ROWS}


def user_constraints(m: Model) -> list[Pyomo]:
    """Return the active Constraint components that the package did not write."""
    return [rows for rows in m.component_objects(pyo.Constraint, active=True) if not _is_own(m, rows)]


def user_rows(m: Model) -> list[Pyomo]:
    """Return the user's active rows. Each comes once, even if a Reference gives it a second name."""
    found = {}
    for rows in user_constraints(m):
        for row in rows.values():
            if row.active and not (rows.is_reference() and is_package_row(row)):
                found[id(row)] = row
    return list(found.values())


def is_plain(v: Pyomo) -> bool:
    """Return whether a variable is still just non-negative."""
    return not v.fixed and v.bounds == (0, None) and v.is_continuous()


def _is_generated(v: Pyomo) -> bool:
    """Return whether column generation wrote this variable, even in an earlier solve."""
    parent = v.parent_component()
    return parent is None or parent.doc in [DOC[name] for name in "wyuv"]


def user_part(m: Model) -> Extracted:
    """Return the objective and the user's rows, over the quantities, z, and the user's own variables."""
    if changed := modified_components(m):
        raise InputError(f"the generated rows {changed[0]!r} were changed or deactivated; change d, or {_WAY_OUT}")
    name = "y" if origin_of(m).placed is None else "w"
    unmatched = "" if origin_of(m).problem.reach is None else "uv" if name == "y" else "u"
    for letter in name + unmatched:
        columns = m.component(letter)
        if getattr(columns, "doc", None) != DOC[letter]:
            raise InputError(
                f"column generation needs the name {letter!r}; give your component another, on a new model"
            )
        if bounded := next((v.name for v in columns.values() if not is_plain(v)), None):
            raise InputError(f"{bounded} is generated, so a bound on it would miss the columns to come; {_WAY_OUT}")
    try:
        found = extract_rows(m, user_rows(m), [*m.quantity.values(), *(m.z.values() if name == "y" else ())])
    except NotLinearError as error:
        raise InputError(
            f"{error.name} is not linear, but column generation needs linear rows and a linear objective; write it "
            'with linear rows and variables of your own, or build "original" for a solver that can take it'
        ) from None
    check_numbers(found, np.inf, np.inf)  # column generation scales them itself
    if any(map(_is_generated, found.variables)):
        parts = [part for part in (*found.constraints, found.objective) if part is not None]
        letters = " or ".join(name + unmatched)
        part = next(part for part in parts if any(map(_is_generated, identify_variables(part.expr))))
        raise InputError(
            f"{part.name} names the generated variable {letters}, so it would miss the columns to come; {_WAY_OUT}"
        )
    return found
