"""An XML parser whose elements keep their line numbers for messages, and give their attributes as checked numbers."""

import math
import re
from dataclasses import dataclass, field
from xml.parsers import expat

from ...analytic.problem.errors import InputError, NotApplicableError

_MOST_ELEMENTS = 1_000_000
_MOST_NESTING = 30
# The largest number accepted. It is far beyond any model's, and small enough that no product of a few overflows.
_LARGEST_NUMBER = 1e30
_DECLARATION = re.compile(r"\A(\s*)<\?xml[^>\n]*\?>")
_QUOTED = re.compile(r'="[^"\n]*"')
_BARE_AMPERSAND = re.compile(r"&(?!#?\w{1,40};)")


@dataclass(slots=True)
class Element:
    """An XML element, with the number of the `line` on which it starts."""

    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def __str__(self) -> str:
        name = self.attributes.get("Name")
        return f"<{self.tag[:40]}>" + (f" {name[:60]!r}" if name else "")

    def error(self, message: str) -> InputError:
        """An error for a mistake in this element, with its line and its name."""
        return InputError(f"line {self.line}: {self} {message}")

    def refusal(self, what: str, remedy: str) -> NotApplicableError:
        """The error for something that openEMS can run, and dehoop cannot judge."""
        return NotApplicableError(f"line {self.line}: {self} {what}, which is not covered; {remedy}")

    def all(self, tag: str) -> list["Element"]:
        """The children with this tag."""
        return [child for child in self.children if child.tag == tag]

    def optional(self, tag: str) -> "Element":
        """The first child with this tag, which is the one that openEMS reads, or else an empty element."""
        return next(iter(self.all(tag)), Element(tag, {}, self.line))

    def child(self, tag: str) -> "Element":
        """The first child with this tag, which must be there."""
        if not self.all(tag):
            raise self.error(f"has no <{tag}>; give the file as openEMS's interface wrote it")
        return self.optional(tag)

    def numbers(self, name: str | None = None, default: float | None = None) -> list[float]:
        """The comma-separated numbers in the attribute `name`, or in the element's text if no name is given."""
        given = self.text if name is None else self.attributes.get(name)
        if given is None and default is not None:
            return [default]
        if given is None:
            raise self.error(f"has no {name}; give the file as openEMS's interface wrote it")
        return [self._parsed(word.strip(), name or "its list") for word in given.strip().removesuffix(",").split(",")]

    def is_numeric(self, name: str) -> bool:
        """Whether an attribute is absent or holds only numbers, and so is not a formula."""
        try:
            self.numbers(name, 0.0)
        except InputError:
            return False
        return True

    def number(self, name: str, default: float | None = None) -> float:
        """The single number in an attribute."""
        first, *others = self.numbers(name, default)
        if others:
            raise self.error(f"has {len(others) + 1} numbers in {name}; give one, with a point for decimals")
        return first

    def vector(self, name: str | None = None) -> list[float]:
        """The three numbers in the attribute `name`, or in the element's text if no name is given."""
        if len(values := self.numbers(name)) != 3:
            raise self.error(f"must have 3 numbers in {name or 'its list'}, and has {len(values)}")
        return values

    def _parsed(self, word: str, name: str) -> float:
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not abs(value) <= _LARGEST_NUMBER:
            raise self.error(
                f"has {word[:40]!r} in {name}; write a number under {_LARGEST_NUMBER:g}, as formulas and "
                "parameters are not evaluated"
            )
        return value


def parse_elements(text: str) -> Element:
    """A wrapper element whose children are the file's top-level elements. openEMS allows several of those.

    The text is parsed as the content of the wrapper, where XML allows no DOCTYPE. So no entity can be declared, and
    none is expanded or fetched.
    """
    stack: list[tuple[Element, list[str]]] = [(Element("", {}, 1), [])]
    parser, count = expat.ParserCreate(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        element, count = Element(tag, attributes, parser.CurrentLineNumber), count + 1
        if count > _MOST_ELEMENTS or len(stack) > _MOST_NESTING:
            raise element.error(
                f"is past the limit of {_MOST_ELEMENTS:,} elements, {_MOST_NESTING} deep; simplify the model"
            )
        stack[-1][0].children.append(element)
        stack.append((element, []))

    def end(_: str) -> None:
        element, pieces = stack.pop()
        element.text = "".join(pieces)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda piece: stack[-1][1].append(piece)
    content = _QUOTED.sub(_escaped, _DECLARATION.sub(r"\1", text))
    try:
        parser.Parse(f"<file>{content}</file>", True)
    except expat.ExpatError as error:
        if (declared := text.find("<!DOCTYPE")) >= 0:
            line = text.count("\n", 0, declared) + 1
            raise InputError(f"line {line}: has a DOCTYPE, whose entities are never expanded; remove it") from None
        raise InputError(
            f"line {error.lineno}: is not well-formed XML ({expat.ErrorString(error.code)}); write the model again"
        ) from None
    return stack[0][0].children[0]


def _escaped(value: re.Match[str]) -> str:
    """An attribute's value with < and & escaped. The Octave interface leaves them bare, and openEMS accepts that."""
    return _BARE_AMPERSAND.sub("&amp;", value[0]).replace("<", "&lt;")
