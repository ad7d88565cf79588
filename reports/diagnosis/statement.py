"""A finding's kind, value and message, before it is assigned to the traces of a run."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ...analytic.problem.traces import Key

#: The kind of a statement that names no single cause. It is listed apart from the findings.
UNEXPLAINED = "unexplained"


class Statement(NamedTuple):
    """The content of one finding on the whole run, or of one finding for each failed trace that `covers` accepts."""

    kind: str
    value: float
    message: str
    #: A short phrase for the cause, by which the message of an alternative explanation refers to it.
    name: str = ""
    #: Tests whether the statement applies to the trace with a given key. None if it applies to the whole run.
    covers: Callable[[Key], bool] | None = None
    #: The relative peak error that would remain with the cause corrected.
    remaining_error: float = math.nan
    #: Whether another cause fits the traces as well.
    ambiguous: bool = False
