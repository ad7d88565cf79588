"""The records of an echo's error, and of its change between grids."""

import math
from dataclasses import dataclass

from .measures import LARGEST_FLOOR


@dataclass(frozen=True, kw_only=True)
class Echo:
    """The error of one trace from the earliest arrival of the cylinders' echo on, relative to the exact echo's peak."""

    case: str
    method: str
    receiver: str
    component: str
    window: tuple[float, float]  # the first and last time (s) that are compared
    samples: int
    peak_error: float
    #: The exact echo's peak, relative to the peak of the exact trace.
    size: float
    #: Whether this component of the echo is so small that its error is measured against another component's echo.
    vanishes: bool
    #: None if the echo's error is no part of the verdict.
    tolerance: float | None
    #: The exact field's own estimated error, and the round-off of the data, on the same scale as `peak_error`.
    floor: float
    round_off: float

    @property
    def passed(self) -> bool | None:
        return None if self.tolerance is None else not self.reason

    @property
    def reason(self) -> str:
        """Why the echo failed; empty if it passed or is no part of the verdict."""
        if self.tolerance is None:
            return ""
        if self.floor > LARGEST_FLOOR * self.tolerance:
            return (
                f"the exact field is known only to {self.floor:.1e} of the echo's peak, which is too rough to judge an "
                f"echo tolerance of {self.tolerance:g}; give {1.1 * self.floor / LARGEST_FLOOR:.1e} or more"
            )
        if self.peak_error <= self.tolerance:
            return ""
        return f"the echo's error is {self.peak_error:.2e} of its peak, over the echo tolerance of {self.tolerance:g}"

    @property
    def severity(self) -> tuple[bool, float]:
        """A key for sorting, from the best echo to the worst."""
        return bool(self.reason), math.inf if math.isnan(self.peak_error) else self.peak_error


@dataclass(frozen=True, kw_only=True)
class EchoChange:
    """How much an echo with no exact solution changes between the two finest grids. It is not an error."""

    case: str
    method: str
    receiver: str
    component: str
    window: tuple[float, float]  # the first and last time (s) that are compared
    #: The largest difference between the two grids' echoes, relative to the peak of the finest grid's.
    change: float
    #: The peak of the finest grid's echo, relative to the peak of its trace.
    size: float
