"""What the user has added to a model: the rows of any model, and the whole edit of a column-generation model."""

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables

from .._base._types import Pyomo
from ..errors import InputError
from ..solvers._matrix import Extracted, NotLinearError, check_numbers, extract_rows
from ._free_masses import free_mass_variables
from ._generated import OWN_ROWS
from ._notation import DOC, Model
from ._origin import barycenters_in, modified_components, origin_of, sealed_names

_WAY_OUT = (
    "speak through pyomo_bary.mass_in, mean and cost_to, or with a support through z and flow; "
    'to edit single transports, build "original"'
)


def _is_own(blocks: list[Model], rows: Pyomo) -> bool:
    """Return whether this Constraint belongs to one of these formulations. The user's own has only names to go by."""
    m = rows.parent_block()
    if not any(m is block for block in blocks):
        return False
    names = sealed_names(m)
    return rows.local_name in (("demand", "capacity", "free_total") if names is None else names)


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
    blocks = barycenters_in(m)
    return [rows for rows in m.component_objects(pyo.Constraint, active=True) if not _is_own(blocks, rows)]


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
    if parent is None or parent.doc not in [DOC[name] for name in "wyuv"]:
        return parent is None
    return parent.parent_block() is None or origin_of(parent.parent_block()).generates_columns


def side_rows(model: Model) -> list[Pyomo]:
    """Return the user's rows, and then all others that column generation does not write anew."""
    rows = user_rows(model)
    blocks = barycenters_in(model)
    for m in blocks:
        own = [part for part in m.component_objects(pyo.Constraint, active=True) if _is_own([m], part)]
        lasting = [part for part in own if part.local_name == "free_total" or not origin_of(m).generates_columns]
        rows += [row for part in lasting for row in part.values() if row.active]
    return rows


def _check_generated_part(m: Model) -> None:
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


def user_part(model: Model) -> Extracted:
    """Return the objective and the side rows, over the quantities, z, the free masses, and all other variables."""
    kept = []
    for m in barycenters_in(model):
        if origin_of(m).generates_columns:
            _check_generated_part(m)
            kept += [*m.quantity.values(), *mass_variables(m).get("z", {}).values(), *free_mass_variables(m)]
    try:
        found = extract_rows(model, side_rows(model), kept)
    except NotLinearError as error:
        raise InputError(
            f"{error.name} is not linear, but column generation needs linear rows and a linear objective; write it "
            'with linear rows and variables of your own, or build "original" for a solver that can take it'
        ) from None
    check_numbers(found, np.inf, np.inf)  # column generation scales them itself
    if any(map(_is_generated, found.variables)):
        parts = [part for part in (*found.constraints, found.objective) if part is not None]
        part, named = next((part, v) for part in parts for v in identify_variables(part.expr) if _is_generated(v))
        letter = "w or y" if named.parent_component() is None else named.parent_component().local_name
        raise InputError(
            f"{part.name} names the generated variable {letter}, so it would miss the columns to come; {_WAY_OUT}"
        )
    return found
