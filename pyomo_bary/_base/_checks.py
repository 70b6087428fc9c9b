"""Checks on numbers that users give."""

from numbers import Integral, Real

from .. import limits
from ..errors import InputError, TooLargeError


def check_limit(name: str, amount: int, subject: str, unit: str) -> None:
    """Raise TooLargeError if ``amount`` exceeds the named limit. It is read at each call, since users can set it."""
    if amount > (limit := getattr(limits, name)):
        raise TooLargeError(
            f"{subject} {amount:,} {unit}, over the limit of {limit:,}; reduce it, or raise pyomo_bary.limits.{name}"
        )


def check_number(name: str, value: object) -> None:
    if value is not None and (isinstance(value, bool) or not isinstance(value, Real) or not float(value) >= 0):
        raise InputError(f"{name} must be a number, zero or more, not {value!r}")


def check_count(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"{name} must be a whole number, 1 or more, not {value!r}")
    return int(value)
