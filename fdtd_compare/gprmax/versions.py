"""What differs between gprMax's versions: the sample times, the sources, two waveforms, and the title."""

import re
from dataclasses import dataclass

from ...analytic.problem.errors import InputError, NotApplicableError

# Rows of (first version, last version, the times of sample 0 of E and of H in time steps), for the known versions. The
# times of 3.0.13 and 3.1.6 are measured, and the others are read from gprMax's source.
_FIRST_SAMPLES = [
    ((3, 0, 13), (3, 0, 13), {"E": -0.5, "H": 0.0}),
    ((3, 0, 17), (3, 1, 5), {"E": 0.0, "H": -0.5}),
    ((3, 1, 6), (3, 1, 7), {"E": -0.5, "H": -1.0}),
    ((4, 0, 0), (4, 0, 1), {"E": 0.0, "H": -0.5}),
]
# Warnings for the version names that do not determine the sample times. gprMax is often run from a checkout, and its
# sample times changed while checkouts had these names.
_AMBIGUOUS = {
    "3.1.5": (
        "later checkouts of gprMax that call themselves 3.1.5 have the sample times of 3.1.6, half a step earlier, and "
        "the file cannot tell which applies, so those of the 3.1.5 release were assumed; choose with "
        "--gprmax-version 3.1.5 or --gprmax-version 3.1.6"
    ),
    "4.0.0b0": (
        "the sample times of gprMax 4.0.0b0 changed in September 2025, and the file cannot tell which apply, so the "
        "later ones were assumed; confirm them with --gprmax-version 4.0.0b0, or for an older checkout give the "
        "version 3 whose times it has, such as --gprmax-version 3.1.7"
    ),
}


@dataclass(frozen=True)
class Version:
    """The gprMax version that an output is read as: `chosen` if the user named it, and otherwise the file's own."""

    name: str
    chosen: bool = False

    def __post_init__(self) -> None:
        if self.chosen and not re.fullmatch(r"[34]\.[0-9]{1,3}\.[0-9]{1,3}((a|b|rc)[0-9]{1,3})?", self.name):
            raise InputError(f"{self.name[:20]!r} is not a version of gprMax 3 or 4, such as 3.1.6 or 4.0.0b0")

    @property
    def number(self) -> tuple[int, ...]:
        return tuple(map(int, re.findall(r"[0-9]{1,9}", self.name)[:3]))

    @property
    def has_old_waveforms(self) -> bool:
        """Whether `gaussiandotnorm` and `gaussiandotdot` have their widths and delays swapped, as before 3.0.20."""
        return self.number < (3, 0, 20)

    @property
    def may_cut_title(self) -> bool:
        """Whether the output's title may be the model's title cut off at its first colon."""
        return self.number < (4, 0, 1)

    @property
    def has_old_sources(self) -> bool:
        """Whether a magnetic dipole may lack its factor of 1 / mu, and a file's waveform may not be interpolated."""
        return self.number < (3, 1, 0)

    def source_timing(self, *, magnetic: bool) -> tuple[float, float]:
        """When the first update evaluates a source's waveform, and the lag with which the source acts, both in steps.

        Sample times are measured on the electric sources' time axis, so those have no lag. In the versions that
        evaluate electric sources at whole steps, magnetic sources are evaluated half a step later but act half a step
        sooner, which is a lag of -1.
        """
        if self.first_samples()[0]["E"] == 0:
            return (0.0, 0.0) if magnetic else (0.5, 0.0)
        return (0.5, -1.0) if magnetic else (0.0, 0.0)

    def first_samples(self) -> tuple[dict[str, float], str]:
        """The times of sample 0 of "E" and of "H", in steps, and a warning if they are uncertain (or else "")."""
        if self.number[:1] not in ((3,), (4,)):
            raise NotApplicableError(f"was written by gprMax {self.name[:20]}; only versions 3 and 4 are covered")
        earlier = (row for row in reversed(_FIRST_SAMPLES) if row[0] <= self.number)
        first, last, offsets = next(earlier, _FIRST_SAMPLES[0])
        if not first <= self.number <= last:
            return offsets, (
                f"the sample times of gprMax {self.name[:20]} are not known, so those of {'.'.join(map(str, last))} "
                "were assumed; to use another version's, name it with --gprmax-version"
            )
        return offsets, "" if self.chosen else _AMBIGUOUS.get(self.name, "")
