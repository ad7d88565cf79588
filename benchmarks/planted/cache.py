"""Trials that are stored, so that each is made once. Empty the folder after any change to how they are drawn."""

import os
import pickle
from dataclasses import fields, is_dataclass
from functools import partial
from pathlib import Path

import dehoop

from .trials import draw


class _ByConstructor(pickle.Pickler):
    """Stores each of dehoop's objects as a call of its public class, so that none of its private state is stored."""

    def reducer_override(self, value):
        if isinstance(value, type) or not type(value).__module__.startswith("dehoop."):
            return NotImplemented
        if isinstance(value, tuple):
            return tuple, (tuple(value),)
        public = next(base for base in type(value).__mro__ if base.__name__ in dehoop.__all__)
        if is_dataclass(value):
            arguments = {field.name: getattr(value, field.name) for field in fields(public) if field.init}
            return partial(public, **arguments), ()
        return partial(dehoop.Traces, value.t, dict(value), settings=value.settings), ()


def cached_trial(solver, seed, folder=None):
    """The trial with this seed, from the `folder` if it is there. Reading a pickle can run code, so use your own."""
    if folder is None:
        return draw(solver, seed)
    path = Path(folder) / f"{solver}-{seed}.pickle"
    if not path.exists():
        trial, unfinished = draw(solver, seed), path.with_suffix(f".{os.getpid()}")
        path.parent.mkdir(parents=True, exist_ok=True)
        with unfinished.open("wb") as file:
            _ByConstructor(file).dump(trial)
        unfinished.replace(path)
    return pickle.loads(path.read_bytes())
