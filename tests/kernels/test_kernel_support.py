"""The draws that kernels make."""

import numpy as np

from sojourn.kernels import draw_below, draw_bits, draw_uniform
from sojourn.models.engine.streams import lend_stream


def test_kernels_draw_what_numpy_draws():
    ours, numpys = (np.random.Generator(np.random.SFC64(5)) for _ in range(2))
    for _ in range(200):
        with lend_stream(ours) as stream:
            assert draw_bits(stream) == numpys.bit_generator.random_raw()
            assert draw_uniform(stream) == numpys.random()
            assert draw_below(stream, 77) == int(numpys.random() * 77)
        assert ours.random() == numpys.random()
