"""Finds the files that a model refers to: included commands, excitation files and geometry files."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from ...analytic.problem.errors import InputError


@dataclass(frozen=True)
class NamedFiles:
    """Finds and reads the files that the `model` names. `used` lists them, so that no output overwrites one."""

    model: Path
    read_text: Callable[[Path], str]
    used: list[Path] = field(default_factory=list)

    def find(self, name: str, named_in: Path | None = None) -> Path:
        """The path of the file `name`, which is written in the model or else in the included file `named_in`.

        gprMax's versions look beside the file that names it, beside the model, and in the working folder. A run that
        was copied from another machine keeps that machine's paths, so the last resort is the base name in the model's
        folder.
        """
        folder = self.model.parent
        candidates = [(named_in or self.model).parent / name, folder / name, Path(name)]
        for path in (*candidates, folder / PureWindowsPath(name).name):
            if _exists(path):
                self.used.append(path)
                return path
        raise InputError(f"{name[-100:]!r} is not found; put that file beside the model")


def _exists(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False
