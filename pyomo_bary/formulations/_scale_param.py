"""The Param ``cost_scale``, which reads as a number and can still be found in an expression.

Pyomo folds a constant Param into the numbers beside it, after which nothing tells it from any equal number. A mutable
Param stays, but can't be used as a number, and makes persistent solvers track every coefficient that it multiplies.
So this Param multiplies as a subclass of float, which Pyomo keeps in its expressions and solvers take for a number.
"""

import operator
from collections.abc import Callable, Container
from numbers import Real

import numpy as np
from pyomo.common.numeric_types import native_types
from pyomo.core.base.param import ScalarParam
from pyomo.core.expr import DivisionExpression, ProductExpression

from .._base._types import Pyomo


class _PassesForFloat(type):
    """Makes a class find float's entry in a table of types. APPSI's compiled writers have one that takes no others."""

    def __hash__(cls) -> int:
        return hash(float)

    def __eq__(cls, other: object) -> bool:
        return other is cls or other is float


class _Multiple(float, metaclass=_PassesForFloat):
    """A number times ``cost_scale``."""

    __hash__ = object.__hash__  # Pyomo drops a factor that it finds in the set {1}

    def __mul__(self, other: Pyomo) -> Pyomo:
        if isinstance(other, np.ndarray):
            return np.frompyfunc(lambda entry: self * entry, 1, 1)(other)
        return _Multiple(float(self) * float(other)) if isinstance(other, Real) else NotImplemented

    __rmul__ = __mul__

    def __truediv__(self, other: Pyomo) -> Pyomo:
        if isinstance(other, _Multiple | CostScale):
            return float(self) / float(other)
        return _Multiple(float(self) / float(other)) if isinstance(other, Real) else NotImplemented

    def __add__(self, other: Pyomo) -> Pyomo:
        return (
            _Multiple(float(self) + float(other)) if isinstance(other, _Multiple | CostScale) else float(self) + other
        )

    def __sub__(self, other: Pyomo) -> Pyomo:
        return (
            _Multiple(float(self) - float(other)) if isinstance(other, _Multiple | CostScale) else float(self) - other
        )

    def __neg__(self) -> "_Multiple":
        return _Multiple(-float(self))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Pyomo, **options: Pyomo) -> Pyomo:
        """Keep the mark in a product with NumPy's numbers, and be a plain float to all else."""
        if ufunc is np.multiply and method == "__call__" and not options:
            return self * (inputs[1] if inputs[0] is self else inputs[0])
        plain = [float(entry) if isinstance(entry, _Multiple) else entry for entry in inputs]
        return getattr(ufunc, method)(*plain, **options)


def _as(kind: type[float], operation: Callable[..., Pyomo], reflected: bool = False) -> Callable[..., Pyomo]:
    """Make an operator method in which the Param takes part as a number of this kind."""

    def method(self: "CostScale", *others: Pyomo) -> Pyomo:
        number = kind(self.value)
        return operation(*others, number) if reflected else operation(number, *others)

    return method


class CostScale(ScalarParam):
    """An immutable Param whose products are marked as multiples of it."""

    def is_constant(self) -> bool:
        """Say no, so that ``expression * cost_scale`` keeps this Param."""
        return False

    __mul__ = _as(_Multiple, operator.mul)
    __rmul__ = _as(_Multiple, operator.mul, reflected=True)
    __truediv__ = _as(_Multiple, operator.truediv)
    __add__ = _as(_Multiple, operator.add)
    __sub__ = _as(_Multiple, operator.sub)
    __neg__ = _as(_Multiple, operator.neg)

    # Everything else works as on any constant Param.
    __rtruediv__ = _as(float, operator.truediv, reflected=True)
    __radd__ = _as(float, operator.add)
    __rsub__ = _as(float, operator.sub, reflected=True)
    __pow__ = _as(float, operator.pow)
    __rpow__ = _as(float, operator.pow, reflected=True)
    __abs__ = _as(float, abs)
    __float__ = _as(float, float)
    __int__ = _as(float, int)
    __bool__ = _as(float, bool)
    __lt__ = _as(float, operator.lt)
    __le__ = _as(float, operator.le)
    __gt__ = _as(float, operator.gt)
    __ge__ = _as(float, operator.ge)
    __eq__ = _as(float, operator.eq)
    __hash__ = ScalarParam.__hash__


def scale_degree(node: Pyomo, plain: Container[int], extreme: Callable[..., int] = max) -> int:
    """Return the highest power of ``cost_scale`` in an expression's terms, or with ``min`` the lowest.

    ``plain`` has the ids of parts without it.
    """
    if isinstance(node, _Multiple | CostScale):
        return 1
    if id(node) in plain or type(node) in native_types or not node.is_expression_type():
        return 0
    degrees = [scale_degree(arg, plain, extreme) for arg in node.args]
    if isinstance(node, DivisionExpression):
        return degrees[0] - degrees[1]
    return sum(degrees) if isinstance(node, ProductExpression) else extreme(degrees, default=0)
