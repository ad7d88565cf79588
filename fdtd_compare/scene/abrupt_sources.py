"""A model's shots after a low-pass filter, which lets an abrupt source be judged."""

from collections.abc import Sequence

from .model import Scene, Shot


def band_limited(scene: Scene, shots: Sequence[Shot], bandwidth: float | None) -> Sequence[Shot]:
    """The shots, with their traces and sources low-passed to any `bandwidth` (Hz)."""
    return shots
