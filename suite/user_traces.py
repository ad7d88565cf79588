"""The public `Traces`, which adds plots and files to the plain mapping that the solvers share."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Self

from numpy.typing import ArrayLike

from ..analytic.problem import traces as plain
from ..analytic.problem.case import Case
from ..analytic.problem.errors import InputError, check_type, checked_choice
from ..analytic.problem.traces import Key, unknown
from ..analytic.problem.units import SI, VACUA, shown_in
from .files.output.safe_writing import write_files
from .files.output.trace_writing import writer_for
from .files.tables.trace_files import read_traces

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Traces(plain.Traces):
    """A mapping from (receiver, component) to the values at the times `t`, in the `units` "si" or "natural".

    `errors` holds, for the methods that have one, an estimate of each trace's largest absolute error.
    `settings` holds what the method used, such as its tolerance or cell size. A study takes a setting "cpu_seconds"
    for the method's cost.
    """

    def __init__(
        self,
        t: ArrayLike,
        values: Mapping[Key, ArrayLike],
        *,
        errors: Mapping[Key, float] | None = None,
        settings: Mapping[str, float | str] | None = None,
        units: str = SI,
    ) -> None:
        super().__init__(t, values, errors=errors, settings=settings)
        self.units = checked_choice("units", units, VACUA)

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        case: Case | None = None,
        *,
        columns: str | None = None,
        units: str | None = None,
    ) -> Self:
        """The traces in any file that `dehoop check` reads. `columns` names its columns, as --columns does.

        With a `case`, the names are checked and spelled as its receivers', and the `units` are its own. Without one,
        the names are the file's, and the `units` are SI by default.
        """
        if columns is not None:
            check_type("columns", columns, str)
        if case is not None:
            check_type("case", case, Case)
            if units not in (None, case.units):
                raise InputError(f"units = {units!r}: the case's are {case.units!r}; leave them out")
            units = case.units
        units = checked_choice("units", SI if units is None else units, VACUA)
        with shown_in(units):
            traces = read_traces(Path(path), case, columns)
        return cls(traces.t, traces, units=units)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the times and values as `dehoop solve` does: as CSV, or as NumPy's archive if `path` ends in .npz."""
        write_files({Path(path): partial(writer_for(Path(path)), traces=self)}, option="path")

    def plot(self, receiver: str | None = None, component: str | None = None) -> "Figure":
        """A new pyplot figure, with a panel for each component and a line for each receiver, or only those named."""
        from ..reports.figures.quick_look import traces_figure

        keys = list(self)
        for position, (kind, name) in enumerate((("receiver", receiver), ("component", component))):
            known = dict.fromkeys(key[position] for key in keys)
            if not known:
                raise InputError("there are no traces to plot")
            if name is not None and str(name) not in known:
                raise InputError(unknown(kind, name, known))
            keys = [key for key in keys if name is None or key[position] == str(name)]
        with shown_in(self.units):
            return traces_figure(self.t, {key: self[key] for key in keys})

    def to_dataframe(self) -> "DataFrame":
        """A pandas table with the index `t`, whose columns have the two levels `receiver` and `component`."""
        try:
            import pandas as pd
        except ImportError as error:
            raise ImportError("Traces.to_dataframe needs pandas; run: pip install pandas", name="pandas") from error
        columns = pd.MultiIndex.from_tuples(list(self), names=["receiver", "component"])
        return pd.DataFrame(dict(self), index=pd.Index(self.t, name="t", copy=True), columns=columns)
