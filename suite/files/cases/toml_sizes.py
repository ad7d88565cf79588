"""Limits on what a case or study file holds, from its punctuation. Counting that is far faster than parsing."""

import re

from ....analytic.problem.constants import MOST_RECEIVERS
from ....analytic.problem.errors import InputError

# Each form ends with the text or the line if it is never closed, so that no character is looked at twice.
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
# A table in a list, under a [[header]] or inline: a receiver, a layer or a Debye pole.
_LISTED_TABLES = re.compile(r"\n[ \t]*+\[\["), re.compile(r"[\[,]\s*+\{")
# Each layer and each pole has one of these keys, and no receiver has.
_LAYER_OR_POLE = re.compile(r"\b(?:thickness|tau)[ \t]*+=", re.IGNORECASE)
# A list of plain values that is long enough to be worth counting.
_LONG_LIST = re.compile(rf"\[([^\[\]{{}}]{{{MOST_RECEIVERS},}}+)")
# A study has as many points at most as a case has receivers.
_LONGEST_LIST = MOST_RECEIVERS
# Of keys, of values and of tables. A receiver takes up to four keys, and a study that moves each takes five commas.
_MOST_ENTRIES = 6 * MOST_RECEIVERS


def check_toml_size(text: str) -> None:
    """Refuse TOML with more receivers, keys or values than any valid case or study has."""
    bare = "\n" + _STRING_OR_COMMENT.sub("", text)
    receivers = sum(_count(pattern, bare) for pattern in _LISTED_TABLES) - _count(_LAYER_OR_POLE, bare)
    if receivers > MOST_RECEIVERS:
        raise InputError(f"receivers: there are {receivers:,}; must be 1 to {MOST_RECEIVERS:,}")
    if any(values.count(",") > _LONGEST_LIST for values in _LONG_LIST.findall(bare)):
        raise InputError(f"has a list of more than {_LONGEST_LIST:,} values; shorten it")
    if max(map(bare.count, "=,[")) > _MOST_ENTRIES:
        raise InputError(f"has more than {_MOST_ENTRIES:,} keys or values, which no case or study has; check the path")


def _count(pattern: re.Pattern[str], text: str) -> int:
    return sum(1 for _ in pattern.finditer(text))
