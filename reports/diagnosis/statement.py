"""A cause in words, before it is tied to the traces of a run."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ...analytic.problem.traces import Key

#: The kind of a statement that names no one cause. It is no finding.
UNEXPLAINED = "unexplained"


class Statement(NamedTuple):
    """What becomes one finding, or one for each failed trace that it `covers`. None covers the whole run."""

    kind: str
    value: float
    message: str
    #: A few words by which a rival's message can refer to it.
    name: str = ""
    covers: Callable[[Key], bool] | None = None
    remaining_error: float = math.nan
    ambiguous: bool = False
