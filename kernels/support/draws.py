"""NumPy's SFC64 generator, stepped inside kernels.

A *stream* is the generator's four 64-bit words. The draws are bit for bit those of
`numpy.random.SFC64`, which the agents use, at a third of the cost of calling it from Numba.
"""

import numpy as np

from .compiling import allocation_free, inlined, kernel

Words = tuple[np.uint64, np.uint64, np.uint64, np.uint64]


@inlined
def load_words(stream: np.ndarray) -> Words:
    """The stream as a tuple, which an inner loop keeps in registers."""
    return stream[0], stream[1], stream[2], stream[3]


@inlined
def store_words(stream: np.ndarray, words: Words) -> None:
    """Write the tuple back."""
    stream[0], stream[1], stream[2], stream[3] = words


@kernel
def next_bits(words: Words) -> tuple[np.uint64, Words]:
    """64 random bits, and the words after them."""
    a, b, c, counter = words
    bits = a + b + counter
    rotated = (c << np.uint64(24)) | (c >> np.uint64(40))
    return bits, (
        b ^ (b >> np.uint64(11)),
        c + (c << np.uint64(3)),
        rotated + bits,
        counter + np.uint64(1),
    )


@kernel
def to_uniform(bits: np.uint64) -> float:
    """Bits as a number in [0, 1)."""
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@kernel
def to_pair(bits: np.uint64, first: int, second: int) -> tuple[np.uint64, np.uint64]:
    """Bits as two independent whole numbers, below `first` and below `second`.

    Each takes 32 bits, so an outcome's chance is off by at most 2^-32.
    """
    half = np.uint64(32)
    high, low = bits >> half, bits & np.uint64(0xFFFFFFFF)
    return (high * np.uint64(first)) >> half, (low * np.uint64(second)) >> half


@kernel
def draw_bits(stream: np.ndarray) -> np.uint64:
    """What `rng.bit_generator.random_raw()` would give."""
    bits, words = next_bits(load_words(stream))
    store_words(stream, words)
    return bits


@kernel
def draw_uniform(stream: np.ndarray) -> float:
    """What `rng.random()` would give."""
    return to_uniform(draw_bits(stream))


@kernel
def draw_below(stream: np.ndarray, bound: int) -> int:
    """What `int(rng.random() * bound)` would give."""
    return int(draw_uniform(stream) * bound)


@allocation_free
def fill_bits(stream: np.ndarray, bits: np.ndarray, count: int) -> None:
    """Put so many raw draws at the start of `bits`.

    Each draw waits for the one before. In a loop of their own, what is made of them can vectorise.
    """
    words = load_words(stream)
    for index in range(count):
        bits[index], words = next_bits(words)
        # Stored in every round, or LLVM merges eight rounds into one that is slower.
        store_words(stream, words)
