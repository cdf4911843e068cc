"""Compiled agents do what Python does, or raise."""

import math

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from written_agents import assert_alike, outcome, write

import sojourn

WHOLE = [
    *(f"i {sign} j" for sign in ("+", "-", "*", "//", "%", "&", "|", "^")),
    *("i ** (j % 70 - 2)", "i << j % 70 - 2", "i >> j % 70 - 2", "-i", "~i", "abs(i)"),
    *("int(x)", "round(x)", "math.floor(x)", "math.ceil(x)", "min(i, j, 3)", "divmod(i, j)[1]"),
    *("i < x", "x == i", "x != y", "not x", "(i > 0) + (j > 0)", "i or j", "math.gcd(i, j)"),
    *("math.isnan(x) + 2 * math.isinf(x)", "math.isclose(x, y)", "math.comb(i % 40, j % 45)"),
]
REAL = [
    *(f"x {sign} y" for sign in ("+", "*", "/", "//", "%", "**")),
    *("i / j", "i * x", "x ** 2", "x ** 0.5", "max(x, y)", "min(x, y)", "round(x, j % 5)"),
    *(f"math.{name}(x)" for name in ("sqrt", "exp", "log", "log1p", "tanh", "cos", "lgamma")),
    *(f"math.{name}(x, y)" for name in ("hypot", "atan2", "log", "fmod")),
    "sum((x, 0.1, y, -x))",
]
EDGES = [0, 1, -1, 2, 3, -7, 2**31, 2**53 + 1, 2**62, 2**63 - 1, -(2**63)]
wholes = st.sampled_from(EDGES) | st.integers(-100, 100) | st.integers(-(2**63), 2**63 - 1)
reals = st.sampled_from([0.0, 0.5, -2.5, math.inf, math.nan]) | st.floats(-9, 9) | st.floats()


@pytest.fixture(scope="module")
def calculator():
    lines = [f"self._whole = {text}" for text in WHOLE] + [f"self._out = {text}" for text in REAL]
    branches = [f"if case == {k}: {line}" for k, line in enumerate(lines)]
    start = "i, j, x, y, case = self.i, self.j, self.x, self.y, self._whole"
    return write(["\n".join([start, *branches])])["Model"]


@settings(max_examples=8)
@given(i=wholes, j=wholes, x=reals, y=reals)
def test_arithmetic_is_pythons_to_the_last_bit(calculator, i, j, x, y):
    for case, text in enumerate(WHOLE + REAL):
        start = {"i": i, "j": j, "x": x, "y": y}
        slow = outcome(calculator, "mesa", start=start | {"_whole": case}, n=1, case=0)
        fast = outcome(calculator, "numba", start=start | {"whole_": case}, n=1, case=0)
        assert_alike(slow, fast, text)


START = """
self.i, self.j = self.random.randrange(-9, 9), self.random.randint(1, 4)
self.x, self.y = self.random.gauss(0, 2), self.random.uniform(1, 2)
self.flag, self.kind = self.random.random() < 0.5, self.random.choice((Kind.A, Kind.B, Kind.C))
self.friend = self.random_contact() if self.number % 3 else None
"""
FEATURES = [
    "self.i = self.twice(self.more) + self.limit() + self.LIMIT; self.total = 4",
    "self.x = helper(self.x) + helper(self.i, shift=RATE) + helper(scale=3, value=True)",
    "self.x = PAYOFF[self.flag][self.j % 2] + WEIGHTS[-self.j % 3 - 3]\n"
    "self.y = float(TABLE[1, self.j - 4]) + float(TABLE[0, 1])",
    "self.x = self.model.shares[self.j % len(TABLE)]; self.i = int(self.model.share)\n"
    "self.y = round(float(self.random.choice(self.model.shares)), 2) + float(HALF)",
    "self.i = sum(c.i for c in self.contacts() if c.x > self.x) + len(self.contacts())",
    "self.flag = any(self.random.random() < 0.2 for _ in self.contacts()) or all(WEIGHTS)",
    "self.friend = max(self.contacts(), key=lambda other: other.j * self.y)",
    "self.x = min((c.x for c in self.contacts() if c.i > 5), default=-1)",
    "keen = [c for c in self.contacts() if c.flag]\n"
    "self.friend = self.random.choice(keen) if keen else None",
    "counts = [0] * 5\nfor k, c in enumerate(self.contacts()): counts[c.j] += k\n"
    "self.i = counts[self.j]",
    "best = record = None\nfor c in self.contacts():\n"
    "    if best is None or c.x > record: best, record = c, c.x\nself.friend = best",
    "self.flag = self.friend is not None and self.friend.friend in (self, None)",
    "self.flag = self.friend in self.contacts() and self.friend != self.contacts()[-1]",
    "match self.kind:\n    case Kind.A: self.kind = Kind(5)\n"
    "    case Kind.B | Kind.C: self.kind = 1",
    "self.i = self.kind.value + self.kind.is_last + sum(Kind) + len(Kind); self.flag = self.i % 2",
    "self.i = sum(sum(d.j for d in c.contacts()) for c in self.contacts())",
    "self.i = self.model.steps + self.model.scaled(2) + self.model.parameters.case",
    "self.flag = self.model.mode == 'fast' and (self.model.cap is None or self.x < self.model.cap)",
    "self.friend = self.model.people[self.number - 1]; self.x = self.random.expovariate(2)",
    "self.x = self.random.betavariate(2, 0.5) + self.random.paretovariate(3)",
]
FAULTS = {
    "self.i = self.friend.i": (AttributeError, "None has no attribute 'i'"),
    "self.friend.i = 3": (AttributeError, "None has no attribute 'i'"),
    "self.x = WEIGHTS[self.j + 2]": (IndexError, "out of range"),
    "self.x = TABLE[self.j + 1, 0]": (IndexError, "out of range"),
    "self.friend = self.contacts()[self.model.n - 1]": (IndexError, "out of range"),
    "self.x = 1 / (self.j - self.j)": (ZeroDivisionError, "division by zero"),
    "self.x = math.log(-self.y)": (ValueError, "domain"),
    "self.kind = Kind(self.j + 5)": (ValueError, "not a valid Kind"),
    "self.kind = self.j + 5": (sojourn.InputError, "'kind' holds a member of Kind"),
    "self.flag = self.j + 1": (sojourn.InputError, "'flag' holds a bool"),
    "self.x = self.model.cap * 2": (TypeError, "got None"),
    "assert self.j < 0, 'too many'": (AssertionError, "too many"),
    "raise KeyError": (KeyError, "KeyError"),
}


@pytest.fixture(scope="module")
def written():
    return write([*FEATURES, *FAULTS, "self.i = self.j * 2**62 * 2 // 2**62"], START)["Model"]


@pytest.mark.parametrize("body", FEATURES)
def test_what_methods_may_use(written, body):
    given = {"steps": 3, "n": 12, "case": FEATURES.index(body)}
    slow, fast = (outcome(written, backend, **given) for backend in ("mesa", "numba"))
    assert isinstance(slow, dict), slow
    assert fast == slow != outcome(written, "mesa", **given | {"case": -1})


@pytest.mark.parametrize("body", FAULTS)
def test_an_error_is_pythons_and_names_the_line(written, body):
    kind, words = FAULTS[body]
    case = len(FEATURES) + list(FAULTS).index(body)
    slow, fast = (outcome(written, backend, n=12, case=case) for backend in ("mesa", "numba"))
    assert type(slow) is type(fast) is kind
    assert words in fast.args[0]
    assert f"`{body}`" in fast.args[0]


def test_whole_numbers_never_wrap(written):
    case = len(FEATURES) + len(FAULTS)
    assert isinstance(outcome(written, "mesa", n=3, case=case), dict)
    assert isinstance(outcome(written, "numba", n=3, case=case), OverflowError)


def _joined(form, *parts):
    return st.tuples(*parts).map(lambda values: f"({form.format(*values)})")


people = st.sampled_from(["self", "self", "other", "(self.friend or other)"])
ints = st.deferred(
    lambda: (
        st.integers(-5, 9).map(str)
        | _joined("{}.{}", people, st.sampled_from(["i", "j", "kind", "number", "flag", "total"]))
        | _joined("{} {} {}", ints, st.sampled_from("+-*^&"), ints)
        | _joined("{} {} (abs({}) + 1)", ints, st.sampled_from(["//", "%"]), ints)
        | _joined("{} if {} else self.random.randrange(5)", ints, tests)
        | _joined("round({})", floats)
    )
)
floats = st.deferred(
    lambda: (
        st.sampled_from(["0.1", "self.x", "other.x", "self.y", "self.random.random()"])
        | _joined("{} {} {}", floats, st.sampled_from("+-*/%"), floats | ints)
        | _joined("max({}, {})", floats, ints)
        | _joined("math.sin({})", floats)
    )
)
tests = st.deferred(
    lambda: (
        st.sampled_from(["other.flag", "self.friend is other", "self.kind is Kind.B"])
        | _joined("{} {} {}", ints | floats, st.sampled_from(["<", ">=", "==", "!="]), ints)
        | _joined("{} {} {}", tests, st.sampled_from(["and", "or", "and not"]), tests)
    )
)
assignments = st.one_of(
    st.tuples(people, st.sampled_from([".i =", ".i +=", ".j ="]), ints),
    st.tuples(people, st.sampled_from([".x =", ".y -="]), floats | ints),
    st.tuples(people, st.just(".flag ="), tests),
    st.tuples(people, st.just(".friend ="), people | st.just("None")),
).map("".join)
statements = st.one_of(
    assignments,
    st.tuples(tests, assignments, assignments).map(lambda x: "if {}: {}\nelse: {}".format(*x)),
    st.tuples(tests, assignments).map(
        lambda x: "for other in self.contacts():\n    if {}: break\n    {}".format(*x)
    ),
)
methods = st.lists(statements, min_size=2, max_size=3).map(
    lambda lines: "\n".join(["other = self.random_contact()", *lines])
)


def test_generated_agents_have_one_trajectory():
    bodies = {}

    @settings(max_examples=22, phases=[Phase.generate])
    @given(methods)
    def collect(body):
        if len(body) < 500:
            bodies[body] = None

    collect()
    model, finished = write(list(bodies), START)["Model"], 0
    for case, body in enumerate(bodies):
        slow, fast = (outcome(model, x, steps=3, n=5, case=case) for x in ("mesa", "numba"))
        assert_alike(slow, fast, body)
        finished += isinstance(fast, dict)
    assert finished >= 10
