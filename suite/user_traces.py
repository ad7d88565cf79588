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
    """The field against time at named receivers: a mapping from (receiver, component) to an array.

    `solve` returns one. A wrong key raises a KeyError that names the right ones.

    Parameters
    ----------
    t : array_like, shape (n,)
        The times (s).
    values : mapping of (str, str) to array_like, shape (n,)
        The trace of each (receiver, component). `Field` gives the components' names and units.
    errors : mapping of (str, str) to float, optional
        An estimate of each trace's largest absolute error, in the trace's unit.
    settings : mapping of str to float or str, optional
        The settings that the method used, such as its tolerance or cell size. A study takes the setting "cpu_seconds"
        as the method's cost.
    units : {"si", "natural"}, default "si"
        The system of units, as for `Case`.

    Attributes
    ----------
    t : ndarray, shape (n,)
        The times (s).
    errors : dict of (str, str) to float
        As given. It is empty for a method that has no estimate, such as MEEP.
    settings : dict of str to float or str
        As given, or empty.
    units : str
        As given.

    Raises
    ------
    InputError
        If a key is not a pair of strings, or a trace is not one real number for each time.

    Examples
    --------
    >>> import dehoop
    >>> traces = dehoop.Traces([0.0, 1e-9, 2e-9], {("air", "Ez"): [0.0, 1.0, 0.5]})
    >>> traces
    <Traces: 3 times; air.Ez>
    >>> traces["air", "Ez"]
    array([0. , 1. , 0.5])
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
        """Read the traces in any file that `dehoop check` reads. docs/traces.md gives the formats.

        Parameters
        ----------
        path : str or path-like
            The file.
        case : Case, optional
            A case whose receivers the names are checked against and spelled as. By default the names are the file's.
            Columns of B need it, since they are divided by the permeability at their receiver, and returned as H.
        columns : str, optional
            The name of every column in order, as for the flag --columns: "t (ns),air.Ez,-", where "-" skips one. By
            default the file's header row names them.
        units : {"si", "natural"}, optional
            The system of units. The default is that of the `case`, or else SI.

        Returns
        -------
        Traces
            The times (s) and the traces, with no `errors` or `settings`.

        Raises
        ------
        InputError
            If the file cannot be read, a column cannot be identified, or `units` differs from the case's.

        Examples
        --------
        A file with no header row, whose times are in nanoseconds.

        >>> import dehoop
        >>> import numpy as np
        >>> np.savetxt("export.txt", [[0.0, 0.0], [1.0, 1.0], [2.0, 0.5]])
        >>> traces = dehoop.Traces.load("export.txt", columns="t (ns),air.Ez")
        >>> traces.t
        array([0.e+00, 1.e-09, 2.e-09])
        >>> traces["air", "Ez"]
        array([0. , 1. , 0.5])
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
        """Write the times and the values to a file, to the last digit, as `dehoop solve` does.

        The `errors`, `settings` and `units` are not stored.

        Parameters
        ----------
        path : str or path-like
            The file, which is replaced if it exists. It is NumPy's archive if the name ends in .npz, and otherwise CSV.

        Raises
        ------
        InputError
            If the file cannot be written, or its suffix names another format, such as .mat.

        Examples
        --------
        >>> import dehoop
        >>> from pathlib import Path
        >>> traces = dehoop.Traces([0.0, 1e-9, 2e-9], {("air", "Ez"): [0.0, 1.0, 0.5]})
        >>> traces.save("traces.csv")
        >>> print(Path("traces.csv").read_text(), end="")
        t,air.Ez
        0.0,0.0
        1e-09,1.0
        2e-09,0.5
        >>> dehoop.Traces.load("traces.csv") == traces
        True
        """
        write_files({Path(path): partial(writer_for(Path(path)), traces=self)}, option="path")

    def plot(self, receiver: str | None = None, component: str | None = None) -> "Figure":
        """Plot the traces, with a panel for each component and a line for each receiver.

        Parameters
        ----------
        receiver : str, optional
            The name of the one receiver to plot. By default all are plotted.
        component : str, optional
            The name of the one component to plot. By default all are plotted.

        Returns
        -------
        matplotlib.figure.Figure
            A new pyplot figure, which `matplotlib.pyplot.show` displays.

        Raises
        ------
        InputError
            If a name is unknown, or there are no traces.

        Examples
        --------
        >>> import dehoop
        >>> values = {("air", "Ez"): [0.0, 1.0, 0.5], ("soil", "Ez"): [0.0, 0.0, 0.2], ("air", "Er"): [0.0, 0.3, 0.1]}
        >>> figure = dehoop.Traces([0.0, 1e-9, 2e-9], values).plot(component="Ez")
        >>> (panel,) = figure.axes
        >>> len(panel.lines), panel.get_xlabel()
        (2, 't (ns)')
        """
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
        """The traces as a pandas table.

        Returns
        -------
        pandas.DataFrame
            A row for each time and a column for each trace. The index is "t" (s), and the columns have the two levels
            "receiver" and "component".

        Raises
        ------
        ImportError
            If pandas is not installed.

        Examples
        --------
        >>> import dehoop
        >>> values = {("air", "Ez"): [0.0, 1.0, 0.5], ("air", "Er"): [0.0, 0.1, 0.3]}
        >>> table = dehoop.Traces([0.0, 1e-9, 2e-9], values).to_dataframe()
        >>> table["air"].idxmax().to_dict()  # the time of each component's peak
        {'Ez': 1e-09, 'Er': 2e-09}
        """
        try:
            import pandas as pd
        except ImportError as error:
            raise ImportError("Traces.to_dataframe needs pandas; run: pip install pandas", name="pandas") from error
        columns = pd.MultiIndex.from_tuples(list(self), names=["receiver", "component"])
        return pd.DataFrame(dict(self), index=pd.Index(self.t, name="t", copy=True), columns=columns)
