"""A user's solver: found by name, identified by its sources, and carried to workers that cannot see its folder."""

import ast
import hashlib
import importlib
import importlib.util
import sys
import tempfile
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from ...analytic.problem.errors import InputError, SolverError

# Imports change the whole process, and a Dask worker runs tasks in threads.
_IMPORTING = threading.RLock()


class _Imported(NamedTuple):
    run: str
    sources: dict[str, bytes]
    folder: Path | None  # on the path, unless the module is installed
    keeper: object  # a temporary folder, which lasts while this holds it


_imported: dict[str, _Imported] = {}


@dataclass(frozen=True)
class UserSolver:
    """A user's `function` in a `module`.

    If the module lies in the study's `folder`, `sources` holds its file and those that it imports, by their paths
    there. For an installed module it is empty.
    """

    module: str
    function: str
    folder: str
    sources: dict[str, bytes]
    #: A worker that outlives a run holds the code and the data of that time, so each run imports them anew.
    run: str = field(default_factory=lambda: uuid.uuid4().hex)

    def load(self) -> Callable[..., Any]:
        """The function, from the very sources that were found."""
        try:
            with _IMPORTING:
                if self.module not in _imported or _imported[self.module].run != self.run:
                    self._expose()
                function: Callable[..., Any] = getattr(importlib.import_module(self.module), self.function)
        except (Exception, SystemExit) as error:
            raise SolverError(
                f"{self.module}:{self.function} cannot be loaded: {type(error).__name__}: {error}"
            ) from None
        return function

    def version(self) -> str:
        """What changes when the solver does: its sources, its package's version, and its own `version` attribute."""
        function, sources = self.load(), _imported[self.module].sources
        packages = [] if self.sources else _distributions().get(self.module.partition(".")[0], [])
        digest = hashlib.sha256(repr([self.module, self.function, sorted(sources.items())]).encode()).hexdigest()[:16]
        return " ".join([*map(metadata.version, packages), str(getattr(function, "version", "")), digest]).strip()

    def untracked_code(self) -> str:
        """A warning if the last call ran a local module that `version` does not cover, and otherwise nothing.

        It raises a SolverError if the sources changed during the call.
        """
        with _IMPORTING:
            _, sources, folder, _ = imported = _imported[self.module]
            if folder is None:
                return ""
            if _sources(self.module, folder) != sources:
                _imported[self.module] = imported._replace(run="")
                raise SolverError("the solver's files changed while it ran; run the study again")
            local = (each.relative_to(folder) for each in _loaded_files() if each.is_relative_to(folder))
            seen = {name for each in _imported.values() for name in each.sources}
            unseen = next((each for each in local if each.as_posix() not in seen), None)
        if unseen and not hasattr(self.load(), "version"):
            return f"no import statement shows {unseen}, so the points are not stored; set {self.function}.version"
        return ""

    def _expose(self) -> None:
        """Put the sources on the path: in their own folder if this machine has it as it was, or else in a copy."""
        old = _imported.pop(self.module, None)
        if old and old.folder:
            sys.path.remove(str(old.folder))
        importlib.invalidate_caches()
        folder, keeper = Path(self.folder) if self.sources else _installed_root(self.module), None
        sources = self.sources or _sources(self.module, folder)
        if self.sources and _sources(self.module, folder) != sources:
            keeper = tempfile.TemporaryDirectory(prefix="dehoop-")
            folder = Path(keeper.name)
            for name, data in sources.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(data)
        # An installed package is imported again only if it has changed, as some do not survive that.
        for name in sources if self.sources or (old and old.sources != sources) else ():
            sys.modules.pop(name.removesuffix(".py").removesuffix("/__init__").replace("/", "."), None)
            with suppress(OSError):  # compiled code is trusted by its source's size and second of change alone
                Path(importlib.util.cache_from_source(str(folder / name))).unlink()
        if self.sources:
            sys.path.insert(0, str(folder))
        _imported[self.module] = _Imported(self.run, sources, folder if self.sources else None, keeper)


_distributions = cache(metadata.packages_distributions)


def _loaded_files() -> Iterator[Path]:
    """The files of the imported modules, but for the main script and those that are installed."""
    for module in list(sys.modules.values()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if module is not sys.modules["__main__"] and isinstance(file, str) and not _installed(Path(file)):
            yield Path(file)


def _installed(path: Path) -> bool:
    """Whether a file is the interpreter's or dehoop's own, which a study's folder may well contain."""
    roots = Path(sys.prefix), Path(sys.base_prefix), Path(__file__).parents[2]
    return "site-packages" in path.parts or any(map(path.is_relative_to, roots))


def _installed_root(module: str) -> Path:
    """The folder that holds an installed module's top package."""
    top = module.partition(".")[0]
    if not (spec := importlib.util.find_spec(top)):
        raise ModuleNotFoundError(f"{top} is neither beside the study file nor installed")
    return Path(next(iter(spec.submodule_search_locations or []), spec.origin or ".")).parent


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
