"""A saved sweep never carries on in silence under another value of the user's constants."""

import shutil
import subprocess
import sys

import pytest
from support import ROOT
from walkers import Walk

import sojourn
from sojourn import InputError
from sojourn.experiments.running.own_code import code_digest
from sojourn.specs import catalog

PRELUDE = """
import argparse, collections, dataclasses, decimal, enum, fractions, functools, logging, os, re
import types, typing, numba, numpy as np, pandas as pd, pydantic
from pathlib import Path
@dataclasses.dataclass
class Costs:
    case: object
    workers: int = 1
    notes: list = dataclasses.field(default_factory=list)
@dataclasses.dataclass(frozen=True, slots=True)
class Slotted:
    case: object
class Plain:
    def __init__(self, case): self._case = case
    case = property(lambda self: self._case)
    total = functools.cached_property(lambda self: 2 * self.case)
class Dotted(dict):
    __getattr__ = dict.__getitem__
class Closed(collections.UserDict):
    def items(self): raise RuntimeError
class Checked(pydantic.BaseModel):
    case: int
class Pair(typing.NamedTuple):
    case: int
    folder: Path
"""
# A constant in which LEVEL is hidden, and what `measure` makes of it.
CONSTANTS = [
    ("dict(case=LEVEL, folder=Path('data'))", "C['case']"),
    ("[Costs(LEVEL)]", "C[0].case"),
    ("Costs(LEVEL)", "dataclasses.asdict(C)['case']"),
    ("Slotted({'a': [Costs(LEVEL)]})", "C.case['a'][0].case"),
    ("Plain(LEVEL)", "C.total"),
    ("Dotted(case=LEVEL, folder=Path())", "C.case"),
    ("Checked(case=LEVEL)", "C.case"),
    ("Pair(LEVEL, Path())", "C.case"),
    ("types.SimpleNamespace(case=LEVEL)", "C.case"),
    ("argparse.Namespace(case=LEVEL)", "C.case"),
    ("enum.Enum('Kind', dict(A=LEVEL)).A", "C.value"),
    ("fractions.Fraction(LEVEL, 7)", "float(C)"),
    ("{decimal.Decimal(LEVEL), 'a', 'b', Path()}", "len(C)"),
    ("Path(f'data{LEVEL}')", "len(C.name)"),
    ("re.compile('a' * LEVEL)", "len(C.pattern)"),
    ("collections.deque([LEVEL])", "C[0]"),
    ("Costs(pd.Series([LEVEL]))", "C.case[0]"),
    ("Costs(np.array([LEVEL]))", "C.case[0]"),
    ("[[lambda: LEVEL]]", "C[0][0]()"),
    ("[np.min, np.max][LEVEL - 2]", "C([1, 2])"),
    ("{'a': LEVEL}.get", "C('a')"),
    ("functools.cache(lambda x=Costs(LEVEL): x.case)", "C()"),
    ("np.vectorize(lambda x, y=Costs(LEVEL): y.case)", "float(C(1))"),
    ("Costs(LEVEL); C.workers = C", "C.workers.workers.workers.workers.case"),
]


def measure_of(constant, expression, level=2):
    source = f"{PRELUDE}C = {constant}\ndef measure(result): return dict(x={expression})"
    exec(source.replace("LEVEL", str(level)), names := {"__name__": "__main__"})
    return names["measure"]


def sweep(out, measure, replicates=1):
    options = {"steps": 1, "seed": 1, "backend": "mesa", "errors": "raise"}
    return sojourn.sweep(Walk, measure=measure, replicates=replicates, out=out, **options)


@pytest.mark.parametrize(("constant", "expression"), CONSTANTS)
def test_a_changed_constant_is_refused_and_the_same_one_is_not(
    tmp_path, caplog, constant, expression
):
    sweep(tmp_path, used := measure_of(constant, expression))
    sweep(tmp_path, used, 2)
    sweep(tmp_path, measure_of(constant, expression), 3)
    assert not caplog.text
    with pytest.raises(InputError, match=r"a value that it reads \(see "):
        sweep(tmp_path, measure_of(constant, expression, level=3), 4)


def test_the_digests_are_the_same_in_another_process():
    script = (
        "import sys; sys.path.append('experiments/running')\n"
        "from test_own_values import *\n"
        "print([code_digest([Walk, measure_of(*case)]) for case in CONSTANTS])"
    )
    other = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT / "tests", text=True)
    assert other.strip() == str([code_digest([Walk, measure_of(*case)]) for case in CONSTANTS])


@pytest.mark.parametrize(
    ("constant", "expression", "doubt"),
    [
        ("np.random.default_rng(LEVEL)", "C.random()", "these have changed: C"),
        ("Costs(iter(range(LEVEL, 9)))", "next(C.case)", "these have changed: C.case"),
        ("Costs(Closed(a=LEVEL))", "C.case['a']", "these have changed: C.case"),
        ("'COST'", "os.environ.get(C, 1)", "what environ gives"),
        ("Path(os.devnull)", "len(C.read_text())", "what read_text gives"),
        ("Costs(1, workers=LEVEL)", "C.case", "the change in C.workers matters"),
    ],
)
def test_what_cannot_be_told_is_named(tmp_path, caplog, constant, expression, doubt):
    sweep(tmp_path, measure_of(constant, expression))
    assert not caplog.text
    assert len(sweep(tmp_path, measure_of(constant, expression, level=3), 2)) == 2
    assert doubt in caplog.text


def test_a_constant_in_the_users_own_module_is_checked(tmp_path, write, monkeypatch):
    write("own_settings.py", "from pathlib import Path\nCOSTS = dict(case=1, folder=Path())")
    monkeypatch.syspath_prepend(tmp_path)
    measure = measure_of("__import__('own_settings')", "C.COSTS['case']")
    sweep(tmp_path / "out", measure)
    sys.modules["own_settings"].COSTS["case"] = 2
    with pytest.raises(InputError, match=r"see C\.COSTS"):
        sweep(tmp_path / "out", measure)


@pytest.mark.parametrize("name", catalog.MODELS)
def test_a_built_in_model_has_nothing_to_doubt(name):
    code = code_digest([catalog.find_class(name), None])
    assert (code.digest, code.unused, code.unchecked) == ("e3b0c44298fc1c149afb", {}, [])


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the digest is of Python's bytecode")
def test_a_sweep_of_own_code_in_format_1_carries_on_with_a_note(tmp_path, caplog):
    folder = shutil.copytree(ROOT / "tests/saved/sweep-own-code-format-1", tmp_path / "sweep")
    options = {"n": 4, "steps": 2, "replicates": 2, "out": folder}
    table = sojourn.sweep("partnership", measure=measure_of("Costs(2)", "C.case"), **options)
    assert (list(table["x"]), "cannot tell whether values beyond" in caplog.text) == ([2, 2], True)
    with pytest.raises(InputError, match=r"see C\.case"):
        sojourn.sweep("partnership", measure=measure_of("Costs(3)", "C.case"), **options)
