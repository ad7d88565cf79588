"""The results that the methods return: `Traces` at named receivers, and a `Field` at arrays of points."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from difflib import get_close_matches

import numpy as np
from numpy.typing import ArrayLike

from .constants import FloatArray
from .errors import InputError, as_array, listed

#: A receiver's name and a component.
Key = tuple[str, str]
# The greatest number of valid names that an error message lists.
_MOST_NAMED = 12


class Traces(Mapping[Key, FloatArray]):
    """A mapping from (receiver, component) to the values, in the case's units, at the times `t` (s).

    `errors` holds, for the methods that have one, an estimate of each trace's largest absolute error, in the
    trace's units. `settings` holds what the method used, such as its tolerance or cell size. A study
    takes a setting "cpu_seconds" for the method's cost.
    """

    def __init__(
        self,
        t: ArrayLike,
        values: Mapping[Key, ArrayLike],
        *,
        errors: Mapping[Key, float] | None = None,
        settings: Mapping[str, float | str] | None = None,
    ) -> None:
        self.t = _real_vector("t", t)
        self.errors = dict(errors or {})
        self.settings = dict(settings or {})
        self._values: dict[Key, FloatArray] = {}
        for key, trace in values.items():
            if not (isinstance(key, tuple) and len(key) == 2 and all(isinstance(part, str) for part in key)):
                raise InputError(f"{key!r}: a trace's key must be (receiver, component), such as ('near', 'Ez')")
            self._values[key] = _real_vector(".".join(key), trace)
            if self._values[key].size != self.t.size:
                raise InputError(f"{'.'.join(key)} has {self._values[key].size} values for {self.t.size} times")

    def __getitem__(self, key: Key) -> FloatArray:
        if key not in self:
            raise KeyError(self._why_absent(key))
        return self._values[key]

    def __contains__(self, key: object) -> bool:
        try:
            return key in self._values
        except TypeError:  # a list, or a slice
            return False

    def _why_absent(self, key: object) -> str:
        """The message of the KeyError for a missing `key`. It names the valid receivers or components."""
        receivers = dict.fromkeys(name for name, _ in self)
        if not receivers:
            return f"{key!r:.100}: there are no traces"
        if not (isinstance(key, tuple) and len(key) == 2):
            components = dict.fromkeys(component for _, component in self)
            return (
                f"{key!r:.100}: a key is a receiver and a component, as in traces{list(next(iter(self)))}; the "
                f"receivers are {listed(receivers)}, the components {listed(components)}, and the times traces.t"
            )
        if str(key[0]) not in receivers:
            return unknown("receiver", key[0], receivers)
        return unknown(f"component at {key[0]}", key[1], [component for name, component in self if name == key[0]])

    def __iter__(self) -> Iterator[Key]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Traces)
            and np.array_equal(self.t, other.t)
            and self.keys() == other.keys()
            and all(np.array_equal(trace, other[key], equal_nan=True) for key, trace in self.items())
        )

    def __repr__(self) -> str:
        names = [".".join(key) for key in list(self)[:8]] + ["..."] * (len(self) > 8)
        return f"<Traces: {self.t.size} times; {', '.join(names)}>"


def unknown(kind: str, name: object, known: Collection[str]) -> str:
    """The error message for an unknown `name` of some `kind`, such as "receiver".

    It lists the `known` names. If they are too many to list, those most like `name` come first.
    """
    close = get_close_matches(str(name)[:100], known) if len(known) > _MOST_NAMED else []
    return f"{name!r:.100} is no {kind}; choose from {listed(dict.fromkeys([*close, *known]), _MOST_NAMED)}"


def _real_vector(name: str, values: ArrayLike) -> FloatArray:
    # A masked entry becomes NaN, so that the number under the mask is not taken for data.
    array = as_array(np.ma.filled(values * 1.0, np.nan) if isinstance(values, np.ma.MaskedArray) else values)
    if array.dtype.kind not in "iuf" or array.ndim != 1:
        raise InputError(f"{name} has type {array.dtype} and shape {array.shape}: must be a list of real numbers")
    return array.astype(np.float64, copy=False)


class Field(Mapping[str, FloatArray]):
    """The result of `field`: a mapping from each component's name to its values.

    The paper's problem, a vertical electric dipole with points given by r and z, has the components "Er", "Ez" and
    "Hphi", and between two lossless media also the Hertz potential "Pi". Every other problem has "Ex", "Ey", "Ez",
    "Hx", "Hy" and "Hz". E is in V/m, H in A/m, and Pi in V m.

    Parameters
    ----------
    values : dict of str to ndarray
        The values of each component. Their shape is that of the points followed by that of the times.
    errors : dict of str to ndarray
        For each component, an estimate of the largest absolute error at each point.
    method : {"cagniard", "sommerfeld"}, default "cagniard"
        The exact solution that gave the values.
    tolerance : float, default 1e-10
        The tolerance that the values were computed to, relative to each trace's peak.

    Attributes
    ----------
    errors : dict of str to ndarray
        As given: in each component's unit, and in the shape of the points.
    method : str
        As given.
    tolerance : float
        As given.

    Examples
    --------
    >>> import dehoop
    >>> import numpy as np
    >>> source = dehoop.Source(height=1.0, waveform=dehoop.Gaussian(width=1e-9, delay=10e-9))
    >>> t = np.linspace(0, 40e-9, 81)
    >>> field = dehoop.field(t, r=[1.0, 2.0, 3.0], z=0.5, source=source, lower=dehoop.Medium(eps_r=9.0))
    >>> list(field), field.method
    (['Pi', 'Er', 'Ez', 'Hphi'], 'cagniard')
    >>> field["Ez"].shape, field.errors["Ez"].shape
    ((3, 81), (3,))
    >>> field.errors["Ez"] < field.tolerance * np.abs(field["Ez"]).max(axis=-1)
    array([ True,  True,  True])
    """

    def __init__(
        self,
        values: dict[str, FloatArray],
        errors: dict[str, FloatArray],
        method: str = "cagniard",
        tolerance: float = 1e-10,
    ) -> None:
        self._values, self.errors, self.method, self.tolerance = values, errors, method, tolerance

    def __getitem__(self, component: str) -> FloatArray:
        if component not in self:
            raise KeyError(unknown("component", component, self))
        return self._values[component]

    def __contains__(self, component: object) -> bool:
        return isinstance(component, str) and component in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"<Field: {', '.join(self)}; shape {next(iter(self.values())).shape}>"


def field_of(
    components: Sequence[str],
    values: FloatArray,
    errors: FloatArray,
    places: tuple[int, ...],
    times: tuple[int, ...],
    method: str,
    tolerance: float,
) -> Field:
    """A `Field` from `values` (component, receiver, time) and `errors` (component, receiver).

    The receiver axis is reshaped to the shape `places`, and the time axis to the shape `times`.
    """
    return Field(
        dict(zip(components, values.reshape(len(components), *places, *times), strict=True)),
        dict(zip(components, errors.reshape(len(components), *places), strict=True)),
        method,
        tolerance,
    )


def traces_of(found: Field, names: Sequence[str], t: FloatArray, **settings: float | str) -> Traces:
    """The `Traces` of a field of shape (receiver, time), whose receivers have these `names`.

    The `settings` are stored beside the field's method and tolerance.
    """
    rows = [(row, name, component) for row, name in enumerate(names) for component in found]
    return Traces(
        t,
        {(name, component): found[component][row] for row, name, component in rows},
        errors={(name, component): float(found.errors[component][row]) for row, name, component in rows},
        settings={"method": found.method, "tolerance": found.tolerance, **settings},
    )
