"""A hint to the memory allocator, for solvers that allocate and free many arrays."""

from functools import cache

import numpy as np

# The size (bytes) of the block to allocate and free. It is over half of the memory that a solver holds for one batch,
# and under 32 MB, since glibc does not raise its threshold for a larger block.
_LARGE_BLOCK = 24_000_000


@cache
def keep_freed_memory() -> None:
    """Stop the C library from returning freed arrays to the system, which costs up to a third of a solve's time.

    glibc keeps free memory up to twice the largest block that it has ever released (see M_MMAP_THRESHOLD in mallopt).
    So one large block is released here. It is never written to, and so takes neither time nor memory.
    """
    np.empty(_LARGE_BLOCK, dtype=np.uint8)
