"""A stream from a seed, as `numpy.random.SFC64(seed)` makes it, without leaving compiled code.

NumPy's `SeedSequence` hashes the seed into a pool of four 32-bit words, mixes each into the
others, and hashes the pool out again. It promises to keep these constants.
"""

import numpy as np

from .compiling import allocation_free, inlined
from .draws import draw_bits

_WORD = np.uint64(0xFFFFFFFF)
_IN, _IN_STEP = np.uint64(0x43B0D7E5), np.uint64(0x931E8875)
_OUT, _OUT_STEP = np.uint64(0x8B51F9DD), np.uint64(0x58F38DED)
_MIX_LEFT, _MIX_RIGHT = np.uint64(0xCA01F9DD), np.uint64(0x4973F715)
_WARM_UP = 12  # draws that SFC64 discards


@inlined
def _fold(word: np.uint64) -> np.uint64:
    """Keep 32 bits, and stir the upper half of them into the lower."""
    return (word & _WORD) ^ ((word & _WORD) >> np.uint64(16))


@inlined
def _hash(word: np.uint64, key: np.uint64, step: np.uint64) -> tuple[np.uint64, np.uint64]:
    """The hashed word, and the next key."""
    following = (key * step) & _WORD
    return _fold((word ^ key) * following), following


@allocation_free
def seed_stream(stream: np.ndarray, seed: np.uint64, pool: np.ndarray) -> None:
    """Fill `stream` (4,). `pool` is a scratch buffer like it."""
    pool[0], pool[1], pool[2], pool[3], key = seed & _WORD, seed >> np.uint64(32), 0, 0, _IN
    for place in range(4):
        pool[place], key = _hash(pool[place], key, _IN_STEP)
    for source in range(4):
        for target in range(4):
            if source != target:
                hashed, key = _hash(pool[source], key, _IN_STEP)
                pool[target] = _fold(_MIX_LEFT * pool[target] - _MIX_RIGHT * hashed)
    key = _OUT
    for place in range(3):
        low, key = _hash(pool[2 * place % 4], key, _OUT_STEP)
        high, key = _hash(pool[(2 * place + 1) % 4], key, _OUT_STEP)
        stream[place] = low | (high << np.uint64(32))
    stream[3] = 1
    for _ in range(_WARM_UP):
        draw_bits(stream)
