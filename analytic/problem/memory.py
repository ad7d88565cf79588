"""A hint to the memory allocator, for solvers that make and drop many arrays."""

from functools import cache

import numpy as np

# In bytes: over half of what a solver holds for one batch, and under the 32 MB beyond which glibc takes no notice.
_LARGE_BLOCK = 24_000_000


@cache
def keep_freed_memory() -> None:
    """Stop the C library from handing the arrays of each pass back to the system, which costs up to a third of a solve.

    glibc keeps free memory up to twice the largest block that it has ever released (see M_MMAP_THRESHOLD in mallopt).
    So one large block is released here. It is never written to, and so takes neither time nor memory.
    """
    np.empty(_LARGE_BLOCK, dtype=np.uint8)
