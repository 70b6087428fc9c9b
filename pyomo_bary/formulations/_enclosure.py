"""Refusing a model whose solve would pass over an active component that speaks of its variables."""

from collections.abc import Iterator

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables
from pyomo.gdp import Disjunct
from pyomo.mpec import Complementarity

from .._base._types import Pyomo
from ..errors import InputError
from ..solvers._model import active_objective
from ._notation import Model
from ._origin import has_origin, origin_of
from ._user_part import user_rows

_BLOCKS = (pyo.Block, Disjunct, Complementarity)
_ROWS = (pyo.Constraint, pyo.LogicalConstraint, pyo.SOSConstraint)


def check_self_contained(m: Model) -> tuple[str, ...]:
    """Raise InputError if a solve of ``m`` alone would ignore a row. Return notes on the objectives that it ignores."""
    if not m.active:
        raise InputError(f"the model {m.name} is deactivated; activate it first")
    for block in m.block_data_objects(active=True):
        if block is not m and has_origin(m) and has_origin(block) and origin_of(block).generates_columns:
            raise InputError(
                f"{block.name} is a column-generation model inside another, which would see only the columns that it "
                "holds; make both Blocks of a new ConcreteModel, and solve that"
            )
    if m.parent_block() is None:
        return ()
    own = [part for part in (*user_rows(m), active_objective(m)) if part is not None]
    named = {id(v) for part in own for v in _variables(part)}

    def is_tied(part: Pyomo) -> bool:
        return any(id(v) in named or _lies_in(v, m) for v in _variables(part))

    if (row := next(filter(is_tied, _outside(m, _ROWS)), None)) is not None:
        raise InputError(
            f"{row.name} lies outside {m.name} but shares variables with it, so a solve of {m.name} alone would pass "
            f"over it; solve the whole model, or move the row onto {m.name}"
        )
    objectives = [part.name for part in _outside(m, (pyo.Objective,)) if is_tied(part)]
    if objectives and active_objective(m) is None:
        raise InputError(f"the objective {objectives[0]} lies outside {m.name}, which has none; move it onto {m.name}")
    return tuple(f"the objective {name} lies outside {m.name}, and was not used" for name in objectives)


def _variables(part: Pyomo) -> list[Pyomo]:
    found = part.get_variables() if part.ctype is pyo.SOSConstraint else identify_variables(part.expr)
    return [v for v in found if not v.fixed]


def _lies_in(part: Pyomo, block: Pyomo) -> bool:
    while part is not None and part is not block:
        part = part.parent_block()
    return part is block


def _outside(m: Model, kinds: tuple[type, ...]) -> Iterator[Pyomo]:
    """Yield the active components of these kinds in the model that ``m`` is a Block of, but for those in ``m``."""
    for block in m.model().block_data_objects(active=True, descend_into=_BLOCKS):
        if not _lies_in(block, m):
            parts = block.component_data_objects(kinds, active=True, descend_into=False)
            yield from (part for part in parts if not _lies_in(part, m))
