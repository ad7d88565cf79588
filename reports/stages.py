"""The named stages of a long job, which a command shows as its progress. Nothing here prints."""

import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Protocol, TypeVar

if TYPE_CHECKING:
    from ..analytic.problem.constants import Progress

_Item = TypeVar("_Item")


class Stage:
    """A part of a job, with the `time.monotonic()` at which it began, and the fraction of it that is done."""

    def __init__(self, name: str) -> None:
        self.name, self.start, self.fraction = name, time.monotonic(), 0.0

    def advance(self, fraction: float) -> None:
        self.fraction = fraction


class Watcher(Protocol):
    """What is told of each stage as it begins and ends."""

    def begin(self, stage: Stage) -> None: ...

    def end(self, stage: Stage) -> None: ...


#: The display of the command that is running. There is none in a call from Python.
WATCHER: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def stage(name: str) -> Iterator["Progress"]:
    """Name the work of a block, or as a decorator that of a function. Stages may nest.

    It yields a function that any thread may call with the fraction done. A stage that never calls it shows its name.
    """
    current, watcher = Stage(name), WATCHER.get()
    if watcher:
        watcher.begin(current)
    try:
        yield current.advance
    finally:
        if watcher:
            watcher.end(current)


def with_progress(items: Collection[_Item], progress: "Progress | None") -> Iterator[_Item]:
    """Yield the items, and after each one call `progress` with the fraction of them that is done."""
    for done, item in enumerate(items, 1):
        yield item
        if progress:
            progress(done / len(items))


def as_stage(name: str, items: Collection[_Item]) -> Iterator[_Item]:
    """Yield the items to a loop, which is then a stage with this name, and an equal fraction for each item."""
    with stage(name) as progress:
        yield from with_progress(items, progress)
