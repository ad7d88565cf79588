"""A user's solver: found by name, identified by its sources, and carried to workers that cannot see its folder."""

import ast
import hashlib
import importlib
import importlib.util
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

from ...analytic.errors import InputError, SolverError

# Imports change the whole process, and a Dask worker runs tasks in threads.
_IMPORTING = threading.RLock()
# By module: the sources that it was imported from, the path entry for them, and their temporary folder, if any.
_imported: dict[str, tuple[dict[str, bytes], str, object]] = {}


@dataclass(frozen=True)
class UserSolver:
    """`sources` has the module's file, and those it imports, if it lies in the study's `folder`, by path there."""

    module: str
    function: str
    folder: str
    sources: dict[str, bytes]

    def load(self) -> Callable[..., Any]:
        """The function, from the very sources that were found."""
        try:
            with _IMPORTING:
                self._expose()
                function: Callable[..., Any] = getattr(importlib.import_module(self.module), self.function)
        except (Exception, SystemExit) as error:
            raise SolverError(
                f"{self.module}:{self.function} cannot be loaded: {type(error).__name__}: {error}"
            ) from None
        return function

    def version(self) -> str:
        """What changes when the solver does: its sources, its package's version, and its own `version` attribute."""
        function, sources = self.load(), self.sources
        top = self.module.partition(".")[0]
        if not sources and (file := getattr(sys.modules[top], "__file__", None)):
            root = Path(file).parent
            sources = _sources(self.module, root.parent if Path(file).stem == "__init__" else root)
        packages = [] if self.sources else metadata.packages_distributions().get(top, [])
        digest = hashlib.sha256(repr([self.module, self.function, sorted(sources.items())]).encode()).hexdigest()[:16]
        return " ".join([*map(metadata.version, packages), str(getattr(function, "version", "")), digest]).strip()

    def _expose(self) -> None:
        """Put the sources on the path: in their own folder if this machine has it as it was, or else in a copy."""
        if not self.sources or (self.module in _imported and _imported[self.module][0] == self.sources):
            return
        folder, keeper = Path(self.folder), None
        if _sources(self.module, folder) != self.sources:
            keeper = tempfile.TemporaryDirectory(prefix="dehoop-")
            folder = Path(keeper.name)
            for name, data in self.sources.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(data)
        # A worker that outlives a study may hold an older version.
        if self.module in _imported:
            sys.path.remove(_imported[self.module][1])
        for name in self.sources:
            sys.modules.pop(name.removesuffix(".py").removesuffix("/__init__").replace("/", "."), None)
            with suppress(OSError):  # compiled code is trusted by its source's size and second of change alone
                Path(importlib.util.cache_from_source(str(folder / name))).unlink()
        sys.path.insert(0, str(folder))
        importlib.invalidate_caches()
        _imported[self.module] = self.sources, str(folder), keeper


def find_solver(reference: object, folder: Path) -> UserSolver:
    """The solver that "module:function" names, in the study's `folder` or else installed. Nothing is run yet."""
    module, _, function = str(reference).partition(":")
    module = module.removesuffix(".py")
    if not all(part.isidentifier() for part in [*module.split("."), function]):
        raise InputError(f'{str(reference)[:100]!r} must be "module:function", such as "my_solver:solve"')
    return UserSolver(module, function, str(folder.resolve()), _sources(module, folder))


def _sources(module: str, folder: Path) -> dict[str, bytes]:
    """The files in `folder` that importing a module reads, as far as its import statements show."""
    found: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        parts = waiting.pop().split(".")
        for depth in range(1, len(parts) + 1):
            stem = "/".join(parts[:depth])
            for name in f"{stem}/__init__.py", f"{stem}.py":
                with suppress(OSError):
                    if name not in found:
                        found[name] = (folder / name).read_bytes()
                        waiting += _imports(found[name], name.split("/")[:-1])
    return found


def _imports(source: bytes, package: list[str]) -> Iterator[str]:
    with suppress(SyntaxError, ValueError):  # loading it will say so
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = package[: len(package) + 1 - node.level] if node.level else []
                yield from (".".join([*base, *filter(None, [node.module]), alias.name]) for alias in node.names)
