"""Size limits for a case or study file, checked by counting its punctuation, which is far faster than parsing it."""

import re

from ....analytic.problem.constants import MOST_RECEIVERS
from ....analytic.problem.errors import InputError

# A TOML string or comment. An unclosed string matches to the end of its line, or of the text if it is multi-line, so
# that matching takes linear time.
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
# The start of a table in a list, under a [[header]] or inline: a receiver, a layer or a Debye pole.
_LISTED_TABLES = re.compile(r"\n[ \t]*+\[\["), re.compile(r"[\[,]\s*+\{")
# A key that each layer or Debye pole has once, and that no receiver has.
_LAYER_OR_POLE = re.compile(r"\b(?:thickness|tau)[ \t]*+=", re.IGNORECASE)
# A list of plain values that is long enough to be worth counting.
_LONG_LIST = re.compile(rf"\[([^\[\]{{}}]{{{MOST_RECEIVERS},}}+)")
# Limit on the values in one list. A study may have as many points as a case may have receivers.
_LONGEST_LIST = MOST_RECEIVERS
# Limit on the keys, on the values and on the tables, counted by their "=", "," and "[". A receiver takes up to four
# keys, and a study that moves every receiver takes five commas for each.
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
