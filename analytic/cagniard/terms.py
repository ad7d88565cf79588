"""The ten terms, of which every field component is a linear combination.

In the cylindrical coordinates of a receiver, the source's direction has parts along r, phi and z. Each part gives three
field components that depend only on the range and the heights. Those nine and the Hertz potential Pi are the terms. The
first four, which belong to the vertical dipole, are the paper's.
"""

from typing import NamedTuple


class Term(NamedTuple):
    """One `component` of the field of an electric source that points along one `axis`."""

    component: str
    axis: str

    @property
    def is_odd_in_z(self) -> bool:
        """Whether the term changes sign when the problem is mirrored in z = 0 and the source keeps its direction."""
        return (self.axis == "z") != (self.component in ("Pi", "Ez", "Hr", "Hphi"))

    @property
    def is_odd_in_r(self) -> bool:
        """Whether the term is odd in r, and so vanishes straight above and below the source."""
        return (self.axis == "z") != (self.component in ("Pi", "Ez", "Hz"))

    def order(self, is_line: bool) -> int:
        """The order of the derivative of the moment that the term's kernel is convolved with."""
        return 1 if self.component == "Pi" else 2 if is_line else 3

    def growth(self, is_line: bool) -> int:
        """The exponent n for which the term's kernel goes as tau^n at late times."""
        if is_line and self.component == "Ephi":  # no charge builds up from a current along the line
            return -1
        return self.order(is_line) - 1 - self.component.startswith("H")


PI, ER_Z, EZ_Z, HPHI_Z = (Term(component, "z") for component in ("Pi", "Er", "Ez", "Hphi"))
ER_R, EZ_R, HPHI_R = (Term(component, "r") for component in ("Er", "Ez", "Hphi"))
EPHI_PHI, HR_PHI, HZ_PHI = (Term(component, "phi") for component in ("Ephi", "Hr", "Hz"))
TERMS = (PI, ER_Z, EZ_Z, HPHI_Z, ER_R, EZ_R, HPHI_R, EPHI_PHI, HR_PHI, HZ_PHI)
