"""Checks of the numbers that describe a planned study."""

from collections.abc import Sequence

import numpy as np

from toxoverlap.errors import InputError


def require_probability(name: str, value: float, *, allow_one: bool = False) -> None:
    if not (0 < value < 1 or (allow_one and value == 1)):
        top = "at most 1" if allow_one else "below 1"
        raise InputError(f"`{name}` is {value}. Give a number above 0 and {top}.")


def require_count(name: str, value: int, least: int, most: int | None = None) -> None:
    whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
    if not whole or value < least or (most is not None and value > most):
        span = f"of at least {least}" if most is None else f"from {least} to {most}"
        raise InputError(f"`{name}` is {value}. Give a whole number {span}.")


def require_positive(name: str, value: float) -> None:
    if not 0 < value < np.inf:
        raise InputError(f"`{name}` is {value}. Give a finite number above 0.")


def finite_vector(name: str, values: Sequence[float] | np.ndarray) -> np.ndarray:
    """The values as an array, if they are one or more finite numbers."""
    try:
        vector = np.asarray(values, float)
    except (TypeError, ValueError):
        vector = np.empty(0)
    if vector.ndim != 1 or not vector.size or not np.isfinite(vector).all():
        raise InputError(f"`{name}` must be a list of one or more finite numbers.")
    return vector
