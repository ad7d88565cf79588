"""The terms of which every field is made.

Seen from a receiver, a source has parts along r, phi and z, and each of them gives three cylindrical components that
depend on the range and the heights alone. The first four terms are the paper's.
"""

from typing import NamedTuple


class Term(NamedTuple):
    """One `component` of the field of an electric source that points along one `axis`."""

    component: str
    axis: str

    @property
    def is_odd_in_z(self) -> bool:
        """Whether it changes sign when the problem is mirrored in z = 0, and the source keeps its direction."""
        return (self.axis == "z") != (self.component in ("Pi", "Ez", "Hr", "Hphi"))

    @property
    def is_odd_in_r(self) -> bool:
        """Whether it vanishes straight above and below the source."""
        return (self.axis == "z") != (self.component in ("Pi", "Ez", "Hz"))

    def order(self, is_line: bool) -> int:
        """The derivative of the moment that its kernel is convolved with."""
        return 1 if self.component == "Pi" else 2 if is_line else 3

    def growth(self, is_line: bool) -> int:
        """The power of the time as which its kernel ends."""
        if is_line and self.component == "Ephi":  # along the line no charge builds up
            return -1
        return self.order(is_line) - 1 - self.component.startswith("H")


PI, ER_Z, EZ_Z, HPHI_Z = (Term(component, "z") for component in ("Pi", "Er", "Ez", "Hphi"))
ER_R, EZ_R, HPHI_R = (Term(component, "r") for component in ("Er", "Ez", "Hphi"))
EPHI_PHI, HR_PHI, HZ_PHI = (Term(component, "phi") for component in ("Ephi", "Hr", "Hz"))
TERMS = (PI, ER_Z, EZ_Z, HPHI_Z, ER_R, EZ_R, HPHI_R, EPHI_PHI, HR_PHI, HZ_PHI)
