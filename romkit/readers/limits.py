"""What a file may claim about its own size. Claims are checked before anything is allocated for them."""

from collections.abc import Sequence

from romkit.errors import InputError

MAX_BYTES = 8 * 2**30
"""Of a file, and of what it unpacks to."""

MAX_ROWS = 50_000_000
"""Of a sparse matrix. Empty rows take no room in a file, but they do in memory."""

MAX_RATIO = 1100
"""How far a file may swell when it is unpacked. Deflate cannot pass 1032, so no honest zip or gzip does."""

ALWAYS_UNPACKED = 2**27
"""Bytes that any file may unpack to, however small it is."""


def room(stored: int) -> int:
    """The bytes that a compressed file of `stored` bytes may unpack to."""
    return min(MAX_BYTES, max(ALWAYS_UNPACKED, MAX_RATIO * stored))


def require_room(claimed: int, stored: int) -> None:
    if claimed > room(stored):
        raise InputError(f"it unpacks to more than {room(stored):,} bytes, the limit for a file of its size")


def require_sparse_shape(shape: Sequence[int]) -> None:
    """A quadratic term has N² columns, and columns cost nothing in the CSR format."""
    if min(shape) < 0 or shape[0] > MAX_ROWS or shape[-1] > MAX_ROWS**2:
        size = "×".join(map(str, shape))
        raise InputError(f"its header claims a {size} matrix, but the limit is {MAX_ROWS:,} unknowns")
