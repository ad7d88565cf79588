"""A user's solver: found by name, identified by a hash of its source files, and sent to workers that lack them."""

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

# Guards imports, which change the state of the whole process, while a Dask worker runs tasks in several threads.
_IMPORT_LOCK = threading.RLock()


class _ImportedSolver(NamedTuple):
    """The state of a user's module in this process."""

    run: str  # the `UserSolver.run` that it was imported for
    sources: dict[str, bytes]
    folder: Path | None  # the entry added to sys.path, or None for an installed module
    temporary_folder: object  # holds any copy of the sources, and is deleted when this reference goes


# The users' solvers that this process has imported, by the name of their module.
_imported: dict[str, _ImportedSolver] = {}


@dataclass(frozen=True)
class UserSolver:
    """A user's `function` in a `module`.

    If the module lies in the study's `folder`, `sources` holds the contents of its file and of the local files that it
    imports, by their paths relative to that folder. For an installed module `sources` is empty.
    """

    module: str
    function: str
    folder: str
    sources: dict[str, bytes]
    #: Identifies this run of the study. A Dask worker may hold code and data from an earlier run, so it imports the
    #: module again when this changes.
    run: str = field(default_factory=lambda: uuid.uuid4().hex)

    def load(self) -> Callable[..., Any]:
        """Import the function, from `sources` as they were when the study was read."""
        try:
            with _IMPORT_LOCK:
                if self.module not in _imported or _imported[self.module].run != self.run:
                    self._prepare_import()
                function: Callable[..., Any] = getattr(importlib.import_module(self.module), self.function)
        except (Exception, SystemExit) as error:
            raise SolverError(
                f"{self.module}:{self.function} cannot be loaded: {type(error).__name__}: {error}"
            ) from None
        return function

    def version(self) -> str:
        """The solver's identity: its package's version, its own `version` attribute, and the hash of its sources."""
        function, sources = self.load(), _imported[self.module].sources
        packages = [] if self.sources else _distributions().get(self.module.partition(".")[0], [])
        digest = hashlib.sha256(repr([self.module, self.function, sorted(sources.items())]).encode()).hexdigest()[:16]
        return " ".join([*map(metadata.version, packages), str(getattr(function, "version", "")), digest]).strip()

    def untracked_code(self) -> str:
        """A warning if the last call ran a local module that `version` does not cover, and otherwise an empty string.

        It raises a SolverError if the sources changed during the call.
        """
        with _IMPORT_LOCK:
            _, sources, folder, _ = imported = _imported[self.module]
            if folder is None:
                return ""
            if _sources(self.module, folder) != sources:
                _imported[self.module] = imported._replace(run="")
                raise SolverError("the solver's files changed while it ran; run the study again")
            local = (file.relative_to(folder) for file in _loaded_files() if file.is_relative_to(folder))
            tracked = {name for solver in _imported.values() for name in solver.sources}
            untracked = next((file for file in local if file.as_posix() not in tracked), None)
        if untracked and not hasattr(self.load(), "version"):
            return f"no import statement shows {untracked}, so the points are not stored; set {self.function}.version"
        return ""

    def _prepare_import(self) -> None:
        """Put the Python files of the user's solver on sys.path, and drop any earlier import of them.

        The folder that the study read them from is used if this machine has it, with the same contents. Otherwise the
        files are written to a temporary folder.
        """
        old = _imported.pop(self.module, None)
        if old and old.folder:
            sys.path.remove(str(old.folder))
        importlib.invalidate_caches()
        folder, temporary_folder = Path(self.folder) if self.sources else _installed_root(self.module), None
        sources = self.sources or _sources(self.module, folder)
        if self.sources and _sources(self.module, folder) != sources:
            temporary_folder = tempfile.TemporaryDirectory(prefix="dehoop-")
            folder = Path(temporary_folder.name)
            for name, data in sources.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(data)
        # An installed package is imported again only if it has changed, as some do not survive that.
        for name in sources if self.sources or (old and old.sources != sources) else ():
            sys.modules.pop(name.removesuffix(".py").removesuffix("/__init__").replace("/", "."), None)
            with suppress(OSError):  # Python checks a .pyc only by its source's size and time in whole seconds
                Path(importlib.util.cache_from_source(str(folder / name))).unlink()
        if self.sources:
            sys.path.insert(0, str(folder))
        _imported[self.module] = _ImportedSolver(self.run, sources, folder if self.sources else None, temporary_folder)


_distributions = cache(metadata.packages_distributions)


def _loaded_files() -> Iterator[Path]:
    """The files of the imported modules, except the main script and installed modules."""
    for module in list(sys.modules.values()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if module is not sys.modules["__main__"] and isinstance(file, str) and not _is_installed(Path(file)):
            yield Path(file)


def _is_installed(path: Path) -> bool:
    """Whether a file belongs to the interpreter, a package or dehoop, any of which may lie inside a study's folder."""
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
    """The dotted names that a file's import statements may load. `package` is the file's package, split at its dots."""
    with suppress(SyntaxError, ValueError):  # importing the file will report the error
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = package[: len(package) + 1 - node.level] if node.level else []
                yield from (".".join([*base, *filter(None, [node.module]), alias.name]) for alias in node.names)
