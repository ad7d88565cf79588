"""Names as users type them: in any letter case, or misspelt."""

import difflib
from collections.abc import Iterable


def snake_case(written: str) -> str:
    """A name in lower case, with underscores where hyphens or spaces joined its words."""
    return written.strip().lower().replace("-", "_").replace(" ", "_")


def suggestion(word: str, known: Iterable[str]) -> str:
    """A hint for an error about an unknown word: the most similar `known` word, or else a list of the first few."""
    names = {name.casefold(): name for name in known}
    if nearest := difflib.get_close_matches(word[:100].casefold(), names, n=1):
        return f"did you mean {names[nearest[0]]!r}?"
    return "expected one of " + ", ".join([*list(names.values())[:12], *["..."] * (len(names) > 12)])
