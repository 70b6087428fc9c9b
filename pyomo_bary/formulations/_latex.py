"""A small model as LaTeX, row by row from the model itself, so that edits show."""

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from .._base._markup import latex_text
from .._base._types import Pyomo
from ..errors import InputError, TooLargeError
from ..solvers._model import check_components
from ._units import objective_scale

_PER_LINE = 5
_PREAMBLE = "\\documentclass{article}\n\\usepackage{amsmath}\n\\allowdisplaybreaks\n\\begin{document}\n"


def _number(value: float) -> str:
    mantissa, _, exponent = f"{value + 0.0:.4g}".partition("e")
    return rf"{mantissa} \cdot 10^{{{int(exponent)}}}" if exponent else mantissa


def _symbol(data: Pyomo) -> str:
    name = data.parent_component().getname(fully_qualified=True).strip("'")
    index = data.index()
    symbol = name if len(name) == 1 and name.isascii() and name.isalpha() else rf"\text{{{latex_text(name)}}}"
    parts = [] if index is None else index if isinstance(index, tuple) else [index]
    below = ",".join(str(p) if isinstance(p, int) else rf"\text{{{latex_text(str(p))}}}" for p in parts)
    return f"{symbol}_{{{below}}}" if below else symbol


def _terms(expression: Pyomo, owner: Pyomo, factor: float = 1.0) -> tuple[list[str], float]:
    repn = generate_standard_repn(expression, quadratic=False)
    if not repn.is_linear():
        raise InputError(f"{owner.name} is not linear; to_latex writes linear models")
    terms = []
    for variable, coefficient in zip(repn.linear_vars, repn.linear_coefs, strict=True):
        size = abs(coefficient * factor)
        terms.append(
            f"{'-' if coefficient < 0 else '+'} {'' if size == 1 else _number(size) + chr(92) + ','}{_symbol(variable)}"
        )
    return terms, factor * repn.constant


def _wrapped(terms: list[str], per_line: int = _PER_LINE) -> str:
    lines = [" ".join(terms[k : k + per_line]) for k in range(0, len(terms), per_line)]
    return " \\\\\n  & \\quad {}".join(lines).removeprefix("+ ") or "0"


def _domains(model: Pyomo) -> list[str]:
    lines = []
    for var in model.component_objects(pyo.Var):
        kinds: dict[str, list[Pyomo]] = {}
        for v in var.values():
            low, high = v.bounds
            kind = "" if low is None else rf"\ge {_number(low)}"
            if high is not None:
                kind = rf"\le {_number(high)}" if low is None else rf"\in [{_number(low)}, {_number(high)}]"
            kind += (r", \text{ integer}" if kind else r"\text{ integer}") if v.is_integer() else ""
            kind = f"= {_number(v.value)}" if v.fixed else r"\in \{0, 1\}" if v.is_binary() else kind or r"\text{ free}"
            kinds.setdefault(kind, []).append(v)
        usual = max(kinds, key=lambda kind: len(kinds[kind]), default=None)
        lines += [f"  & {_symbol(v)} {kind}" for kind, members in kinds.items() if kind != usual for v in members]
        if usual:
            name = _symbol(kinds[usual][0]).rpartition("_{")[0] if var.is_indexed() else _symbol(var)
            lines.append(f"  & {name} {usual}" + (r" && \text{all others}" if len(kinds) > 1 else ""))
    return lines


def to_latex(model: Pyomo, document: bool = False, *, max_variables: int = 500) -> str:
    """Return a model as LaTeX, with every row written out. Numbers have four digits.

    Args:
        model: a Pyomo model, such as one from ``build``.
        document: return a whole file that LaTeX can compile.
        max_variables: refuse a larger model.

    Returns:
        The text of an amsmath ``align*`` environment, or of the whole file.

    Raises:
        InputError: if the objective or a row is not linear.
        SolverError: if the model is abstract, or has active components of an unsupported type.
        TooLargeError: if the model has more than ``max_variables`` variables.

    Example:
        >>> "min" in pb.to_latex(pb.build(pb.Problem.from_arrays([[0], [6]]), "general"))
        True
    """
    if not hasattr(model, "component_objects"):
        raise InputError(f"to_latex takes a model, not {type(model).__name__}; make one with build")
    check_components(model)
    if (count := model.nvariables()) > max_variables:
        raise TooLargeError(
            f"the model has {count:,} variables, too many to read; raise max_variables, or export it as .lp"
        )
    lines = []
    for objective in model.component_data_objects(pyo.Objective, active=True):
        terms, constant = _terms(objective.expr, objective, 1 / abs(objective_scale(model)))
        terms += [f"{'-' if constant < 0 else '+'} {_number(abs(constant))}"] if constant else []
        lines.append(rf"\{'min' if objective.is_minimizing() else 'max'} \quad & {_wrapped(terms)}")
    for k, row in enumerate(model.component_data_objects(pyo.Constraint, active=True)):
        low, body, high = row.to_bounded_expression(evaluate_bounds=True)
        terms, constant = _terms(body, row)
        sides = [("=", low)] if low == high else [(r"\ge", low), (r"\le", high)]
        for sign, side in ((sign, side) for sign, side in sides if side is not None):
            lead = r"\text{s.t.} \quad" if k == 0 else " "
            lines.append(f"{lead} & {_wrapped(terms, 7)} {sign} {_number(side - constant)} && {_symbol(row)}")
    body = "\\begin{align*}\n" + " \\\\\n".join(lines + _domains(model)) + "\n\\end{align*}\n"
    if not document:
        return body
    return f"{_PREAMBLE}{body}\\end{{document}}\n"
