"""A whole problem: the media, the source, the receivers and the times."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from .constants import (
    LONGEST_TIME,
    MOST_RECEIVERS,
    MOST_SAMPLES,
    SHORTEST_LENGTH,
    FloatArray,
)
from .errors import (
    InputError,
    OnSourceError,
    check_increasing,
    check_type,
    checked_array,
)
from .media import VACUUM, Medium
from .receivers import Receiver, check_size
from .sources import Source


@dataclass(frozen=True, kw_only=True, eq=False)
class Case:
    """A whole problem: the media below and above z = 0, the source, the receivers and increasing times (s)."""

    lower: Medium
    source: Source
    receivers: Sequence[Receiver]
    times: FloatArray
    upper: Medium = VACUUM
    title: str = ""

    def __post_init__(self) -> None:
        check_setting(self.upper, self.lower, self.source)
        check_type("title", self.title, str)
        check_type("receivers", self.receivers, Sequence)
        object.__setattr__(self, "receivers", tuple(self.receivers))
        object.__setattr__(self, "times", checked_array("times", self.times, -LONGEST_TIME, LONGEST_TIME, "s"))
        check_increasing("times", self.times, 1, MOST_SAMPLES)
        if not 1 <= len(self.receivers) <= MOST_RECEIVERS:
            raise InputError(f"receivers: there are {len(self.receivers):,}; must be 1 to {MOST_RECEIVERS:,}")
        check_size(len(self.receivers), self.times.size)
        for receiver in self.receivers:
            check_type("receivers", receiver, Receiver)
            if math.hypot(receiver.r, receiver.z - self.source.height) < SHORTEST_LENGTH:
                raise OnSourceError(
                    f"receivers: {receiver.name!r} at r = {receiver.r:g}, z = {receiver.z:g} lies on the source, "
                    "where the field is infinite; move it"
                )
        # Trace files are read in any letter case, so names must differ by more than that.
        name, count = Counter(receiver.name.casefold() for receiver in self.receivers).most_common(1)[0]
        if count > 1:
            raise InputError(f"receivers: {count} have the name {name!r} (in any letter case); rename them")

    def medium_at(self, z: float) -> Medium:
        """The medium at the height `z` (m)."""
        return self.upper if z >= 0 else self.lower


def check_setting(upper: Medium, lower: Medium, source: Source) -> None:
    """Refuse media or a source of the wrong type."""
    check_type("upper", upper, Medium)
    check_type("lower", lower, Medium)
    check_type("source", source, Source)
