"""Agent classes made from text, so that one compilation serves many pieces of code."""

import itertools
import linecache
import textwrap

import numpy as np

HEAD = """
import enum, math, random
import numpy as np
import sojourn

class Kind(enum.IntEnum):
    A, B, C = 0, 1, 5

    @property
    def is_last(self):
        return self is Kind.C

class Other(enum.IntEnum):
    X = 0

RATE, PAYOFF, WEIGHTS = 0.25, ((3, 0), (5, 0.5)), [0.5, 1, 2]
TABLE, BY_NAME = np.arange(6.0).reshape(2, 3), {"a": 1}
HALF, NARROW, BYTES = np.float64(0.5), np.float32(0.1), np.ones(2, np.uint8)

def helper(value, scale=2, *, shift=0):
    return value * scale + shift

class Base(sojourn.Agent):
    i: int = 0
    j: int = 0
    x: float = 0.0
    y: float = 0.0
    flag: bool = False
    kind: Kind = Kind.A
    friend: "Base | None" = None
    _out: float = 0.0
    _whole: int = 0
    LIMIT = 7

    def twice(self, value):
        return 2 * value

    @property
    def total(self):
        return self.i + self.j

    @total.setter
    def total(self, value):
        self.i = value - self.j

    @staticmethod
    def one():
        return 1

    @classmethod
    def limit(cls):
        return cls.LIMIT

class Written(Base):
    def twice(self, value):
        return super().twice(value) + sum(1 for _ in range(self.one()))

    @property
    def more(self):
        return super().total + 1
"""
TAIL = """
class Model(sojourn.Population):
    agent_class = Written
    case: int = -1
    mode: str = "fast"
    cap: float | None = None

    def set_up(self):
        state = super().set_up()
        self.shares, self.share = np.array([0.9, 2.675]), np.float64(2.675)
        return state

    def scaled(self, value):
        return value * self.n
"""
_numbers = itertools.count()


def write(bodies, start="pass"):
    """The namespace of a file whose agents run `bodies[model.case]` in each step."""
    methods = {"set_up": start} | {f"case_{k}": body for k, body in enumerate(bodies)}
    calls = (f"if self.model.case == {k}: self.case_{k}()" for k in range(len(bodies)))
    methods["step"] = "\n".join(calls)
    source = HEAD
    for name, body in methods.items():
        source += f"\n    def {name}(self):\n{textwrap.indent(body, ' ' * 8)}\n"
    source += TAIL
    file, namespace = f"written_{next(_numbers)}.py", {"__name__": "written"}
    linecache.cache[file] = len(source), None, source.splitlines(True), file
    exec(compile(source, file, "exec"), namespace)
    return namespace


def outcome(model, backend, steps=1, start=(), **parameters):
    """The state and the count of draws after some steps, or the error."""
    try:
        run = model(backend=backend, seed=1, **parameters)
        for name, value in dict(start).items():
            if backend == "mesa":
                run.agents.set(name, value)
            else:
                getattr(run.state, name)[:] = value
        run.advance(steps)
    except Exception as error:
        return error
    # Adding 0 makes the two zeros one, and repr makes NaN equal to itself.
    arrays = {name: repr((np.asarray(x) + 0).tolist()) for name, x in run.state._asdict().items()}
    return arrays | {"draws": int(run.rng.bit_generator.state["state"]["state"][3])}


def assert_alike(slow, fast, about):
    """The same, or an error on both, or an error on Numba for a limit that the docs name."""
    if isinstance(fast, Exception) and not isinstance(slow, Exception):
        limits = "64 bits", "64-bit", "2**53", "negative power"
        assert any(limit in str(fast) for limit in limits), (about, fast)
    elif isinstance(slow, Exception):
        assert isinstance(fast, Exception), (about, slow, fast)
        assert "cannot run this" not in str(fast), (about, fast)
    else:
        assert slow == fast, about
