"""The errors that callers can act on, and the checks that raise them."""

import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .units import amount


class InputError(ValueError):
    """The input is wrong. The message names the value and what is allowed.

    It is a subclass of `ValueError`.

    Examples
    --------
    >>> import dehoop
    >>> try:
    ...     dehoop.Medium(eps_r=-4.0)
    ... except dehoop.InputError as error:
    ...     print(error)
    eps_r = -4.0: must be a number from 1e-06 to 1e+12
    """


class AbruptSourceError(InputError):
    """A waveform is so abrupt that a case has no component that can be given."""


class MisplacedError(InputError):
    """A receiver lies on the source, or inside metal."""


class NotApplicableError(InputError):
    """The problem is valid, but lies outside the domain of the chosen method.

    It is a subclass of `InputError`. The message gives the reason.

    Examples
    --------
    The Cagniard-de Hoop method needs lossless media, and this ground conducts.

    >>> import dehoop
    >>> case = dehoop.Case(
    ...     lower=dehoop.Medium(eps_r=9.0, sigma=0.01),
    ...     source=dehoop.Source(height=1.0, waveform=dehoop.Gaussian(width=1e-9, delay=10e-9)),
    ...     receivers=[dehoop.Receiver("air", r=3.0, z=1.0)],
    ...     times=[20e-9],
    ... )
    >>> try:
    ...     dehoop.solve(case, "cagniard")
    ... except dehoop.NotApplicableError as error:
    ...     print(error)  # doctest: +ELLIPSIS
    lower.sigma: Cagniard-de Hoop holds for two lossless half-spaces alone; use the method "sommerfeld", ...
    """


class SolverError(RuntimeError):
    """A solver could not run, or could not reach the tolerance asked of it.

    It is a subclass of `RuntimeError`.

    Examples
    --------
    Round-off in double precision keeps this field from an accuracy of 1e-15.

    >>> import dehoop
    >>> source = dehoop.Source(height=1.0, waveform=dehoop.Gaussian(width=1e-9, delay=0.0))
    >>> try:
    ...     dehoop.field(1e-6, r=300.0, z=1.0, source=source, lower=dehoop.Medium(eps_r=9.0), tolerance=1e-15)
    ... except dehoop.SolverError as error:
    ...     print(error)  # doctest: +ELLIPSIS
    Cagniard-de Hoop: the estimated error of ... and rounding keeps it over the tolerance of 1e-15; ...
    """


class SourceWarning(UserWarning):
    """The source may not be what the user meant. A report carries the same warning itself."""


@contextmanager
def prefixed(prefix: str) -> Iterator[None]:
    """Put `prefix`, the name of a file or a table, in front of the message of any InputError raised in this block."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{prefix}{error}") from None


def listed(names: Collection[str], most: int = 6) -> str:
    """The names as a phrase, "a, b and c". With over `most` names, the phrase ends like "and 3 more"."""
    shown = list(islice(names, most))
    *first, last = shown + [f"{len(names) - most:,} more"] * (len(names) > most)
    return f"{', '.join(first)} and {last}" if first else last


def _shown(value: object) -> str:
    """The repr of a value for an error message, cut to 60 characters."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 60 else text[:57] + "..."


# Every message below starts with the value's name, so that a file reader can put the name of its table in front.


def checked_number(name: str, value: object, low: float, high: float, unit: str = "", why: str = "") -> float:
    """Return `value` as a float, if it is a real number from `low` to `high`. `why` explains those limits."""
    if isinstance(value, Real) and not isinstance(value, bool):
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
        if low <= number <= high:
            return number + 0.0  # turns -0.0 into 0.0
    reason = f" ({why})" if why else ""
    raise InputError(f"{name} = {_shown(value)}: must be a number from {low:g} to {amount(high, unit)}{reason}")


def checked_integer(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int, if it is a whole number from `low` to `high`."""
    if isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) <= high:
        return int(value)
    raise InputError(f"{name} = {_shown(value)}: must be a whole number from {low:,} to {high:,}")


def checked_choice(name: str, value: object, choices: Collection[str]) -> str:
    """Return `value`, if it is one of `choices`."""
    if isinstance(value, str) and value in choices:
        return value
    raise InputError(f"{name} = {_shown(value)}: must be one of {', '.join(choices)}")


def check_type(name: str, value: object, kind: type) -> None:
    """Raise an InputError unless `value` is an instance of `kind`."""
    if not isinstance(value, kind):
        raise InputError(f"{name} = {_shown(value)}: must be of type {kind.__name__}")


def as_array(values: ArrayLike) -> NDArray[Any]:
    """The values as an array. A ragged list gets the type object, so that any check for numbers refuses it."""
    try:
        return np.asarray(values)
    except ValueError:
        return np.asarray(None)


def checked_array(name: str, values: ArrayLike, low: float, high: float, unit: str = "") -> NDArray[np.float64]:
    """Return a read-only copy of `values`, if all are real numbers from `low` to `high`."""
    given = as_array(values)
    if given.dtype.kind not in "iuf":
        raise InputError(f"{name} = {_shown(values)}: must be an array of real numbers")
    array = np.asarray(given + 0.0, dtype=np.float64)
    outside = ~((array >= low) & (array <= high))
    if outside.any():
        index = ", ".join(map(str, np.argwhere(outside)[0]))
        checked_number(f"{name}[{index}]" if index else name, array[outside][0], low, high, unit)
    array.flags.writeable = False
    return array


def check_increasing(name: str, values: NDArray[np.float64], fewest: int, most: int) -> None:
    """Raise an InputError unless `values` is a strictly increasing sequence of `fewest` to `most` numbers."""
    if values.ndim != 1 or not fewest <= values.size <= most:
        raise InputError(f"{name} has shape {values.shape}: must be a list of {fewest:,} to {most:,} numbers")
    not_increasing = np.flatnonzero(values[1:] <= values[:-1])
    if not_increasing.size:
        index = not_increasing[0] + 1
        raise InputError(
            f"{name}[{index}] = {_shown(values[index])}: must be above the one before, {_shown(values[index - 1])}"
        )
