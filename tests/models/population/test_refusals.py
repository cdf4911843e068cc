"""Code that is not compiled gets one line with its place, its cause and the way round."""

import operator

import pytest
from written_agents import outcome, write

import sojourn
from sojourn.kernels.compiler import arithmetic
from sojourn.models.population import compiling

REFUSED = {
    "self.i = self.x * 2": "holds an int, and may be given a float",
    "self.i = self.friend": "holds an int, and is given an agent",
    "self.kind = Other.X": "is given a member of Other",
    "self.flga = True": "Did you mean 'flag'?",
    "self.number = 3": "cannot be set",
    "self.model.total = 1": "only agents' fields can be set",
    "self.x = self.model.random.random()": "Draw from an agent's self.random",
    "self.x = random.random()": "Draw from self.random",
    "self.x = np.random.rand()": "draw from self.random",
    "self.x = self.model.time": "time",
    "self.x = self.model.cases": "Did you mean 'case'?",
    "self.x = BY_NAME['a']": "Use a tuple",
    "self.i = self.rank(self)": 'needs mixing="preferences"',
    "self.i = WEIGHTS[self.x]": "needs a whole number",
    "self.flag = self.i is self.j": "Use ==",
    "self.flag = bool(self.twice)": "Call it",
    "self.i = 2**64": "64 bits",
    "self.i = unknown": "'unknown' is not defined",
    "WEIGHTS.append(1)": "can grow",
    "TABLE[0][0] = 1": "what all agents share",
    "self.i = (TABLE[0, 1] > 0) + (TABLE[0, 2] > 0)": "float(W[i])",
    "self.x = round(self.model.shares[1], 2)": "float(W[i])",
    "self.x = self.model.share / self.i": "float(W[i])",
    "self.flag = (HALF > 0) is True": "float(W[i])",
    "self.x = sum(self.model.shares)": "float(W[i])",
    "a, b, c = TABLE[0]": "float(W[i])",
    "self.x = (HALF if self.flag else 0.0) * 2": "float(W[i])",
    "self.x = self.model.shares[self.flag]": "mask",
    "self.flag = NARROW == NARROW": "float32",
    "self.i = BYTES[0]": "uint8",
    "self.random.shuffle([1, 2])": "random.shuffle() is not compiled",
    "self.random.sample(self.contacts(), 2)": "random.sample() is not compiled",
    "self.x = self.rng.random()": "self.random",
    "self.LIMIT += 1": "`LIMIT: int = 7`",
    "self.i = len(self.contacts)": "with brackets",
    "counts = [0] * 2; counts[0] = 0.5": "[0.0] * 3",
    "late = lambda: self.i; self.i = late()": "within a function",
    "print(self.i)": "Take it out",
    "self.i = len(f'{self.i}')": "makes no text",
    "global RATE; RATE = 1": "Keep this in a field",
    "self.case_0()": "calls itself",
    "self.i = helper(1, size=2)": "unexpected keyword",
    "lazy = (c.i for c in self.contacts()); self.i = sum(lazy)": "go straight into sum",
    "self.i = (self if self.flag else 1).i": "different kinds of value",
    "if self.flag: maybe = 1\nself.i = maybe": "may be read without a value",
    "try: self.i = 1\nexcept ValueError: pass": "try and with",
}


@pytest.fixture
def one_method(monkeypatch):
    """Compile the method alone, which is far quicker than with its model."""
    monkeypatch.setattr(compiling, "_advance", lambda model, _: model._people[0].case_0())


@pytest.mark.parametrize("body", REFUSED)
def test_a_refusal_is_short_and_names_the_line(one_method, body):
    with pytest.raises(sojourn.InputError) as error:
        write([body])["Model"](backend="numba")
    text = str(error.value)
    assert REFUSED[body] in text
    assert ".py, line " in text
    assert any(f"`{line}`" in text for line in body.splitlines())
    assert len(text) < 330
    assert "\n" not in text
    assert "?." not in text


def test_without_a_backend_it_runs_on_mesa_and_says_why(one_method, caplog, capsys):
    model = write(["print('here', self.number)"], "print('start')")["Model"]
    assert sojourn.run(model, n=1, steps=1, case=0).backend == "mesa"
    assert "runs on Mesa" in caplog.text
    assert "print()" in caplog.text
    assert capsys.readouterr().out == "start\nhere 0\n"


def test_an_edited_global_is_compiled_anew():
    file = write(["self.x += WEIGHTS[0]"])
    model = file["Model"](backend="numba", n=2, case=0)
    model.step()
    file["WEIGHTS"][0] = 10
    model.step()
    assert model.state.x.tolist() == [10.5, 10.5]


def test_a_fault_in_the_compiler_is_caught_by_the_first_run(monkeypatch):
    monkeypatch.setitem(arithmetic._BITWISE, operator.xor, "or_")
    model = write(["pass"], "self.i = self.number ^ 1")["Model"]
    fault = outcome(model, "numba", n=10**5)
    assert "differs from the agents" in str(fault)
    assert "i of agent 1 is 1, and should be 0" in str(fault)
    assert sojourn.run(model, n=2, steps=1).backend == "mesa"


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("self.i = 0.5", "holds int, and is given 0.5"),
        ("self.friend = 1", "another agent or None"),
        ("self.kind = Other.X", "holds Kind"),
        ("self.i = 2**63", "64 bits"),
        ("self.remove()", "is fixed"),
        ("Written(self.model)", "is fixed"),
    ],
)
def test_fields_keep_their_kind_on_mesa_too(body, words):
    fault = outcome(write([body])["Model"], "mesa", n=2, case=0)
    assert isinstance(fault, sojourn.InputError)
    assert words in str(fault)


@pytest.mark.parametrize(
    ("base", "members", "words"),
    [
        (sojourn.Agent, {"__annotations__": {"a": list}, "a": []}, "cannot be a field"),
        (sojourn.Agent, {"__annotations__": {"a": int}}, "no default"),
        (sojourn.Agent, {"__annotations__": {"partner": int}, "partner": 0}, "every agent has"),
        (sojourn.Agent, {"__init__": lambda self: None}, "set_up"),
        (sojourn.Population, {"agent_class": int}, "subclass of sojourn.Agent"),
        (sojourn.Population, {"agent_class": sojourn.Agent, "mixing": "pairs"}, "no mixing"),
        (sojourn.Population, {"__annotations__": {"state": int}, "state": 0}, "every model has"),
    ],
)
def test_a_faulty_class_is_refused_where_it_is_written(base, members, words):
    with pytest.raises(sojourn.InputError, match=words):
        type("Faulty", (base,), members)


def population(of_agent=(), **members):
    agent = type("Someone", (sojourn.Agent,), dict(of_agent))
    return type("Some", (sojourn.Population,), {"agent_class": agent, **members})


def forgets_return(self):
    if self.number:
        bool(self.partner)


@pytest.mark.parametrize(
    ("of_agent", "members", "words"),
    [
        ({"setup": lambda self: 1}, {}, "setup is never called. Did you mean 'set_up'"),
        ({"agree_to_swap": lambda self: 1}, {}, "Did you mean 'agrees_to_swap'"),
        ({}, {"summarise": lambda self: {}}, "Did you mean 'summarize'"),
        ({"agrees_to_swap": forgets_return}, {}, "Add `return`"),
        ({}, {"colour_by": "y"}, "colour_by='y' is no field"),
        ({}, {"observe": lambda self: {}}, "keep a field"),
        ({}, {"set_up": lambda self: None}, "`return state`"),
    ],
)
def test_a_slip_is_refused(of_agent, members, words):
    with pytest.raises(sojourn.InputError, match=words):
        sojourn.run(population(of_agent, **members))


def test_what_only_looks_like_a_slip_runs():
    methods = {"set_up": lambda self: self.setup(), "setup": lambda self: None}
    model = population(methods | {"agrees_to_swap": lambda self: self.number or None}, mu=0.5)
    assert sojourn.run(model, n=2, steps=1, backend="mesa").steps == 1
    with pytest.raises(sojourn.InputError, match=r"`mu: float = 0\.5`"):
        sojourn.run(model, mu=0.2)
    with pytest.raises(sojourn.InputError, match="`agent_class = Someone`"):
        sojourn.run(model.agent_class)
