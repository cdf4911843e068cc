"""What help and editors show of a model, and the fixes in the messages for common slips."""

import ast
import inspect
import pydoc

import mesa
import networkx as nx
import pytest
from stubs import ROOT, stubs
from walkers import Walk

import sojourn
from sojourn import InputError
from sojourn.models import Network, PairSIS, Travel, WellMixed
from sojourn.specs import catalog


def test_the_stubs_for_editors_are_up_to_date():
    stale = [path.name for path, text in stubs().items() if path.read_text("utf-8") != text]
    assert stale == [], "run `make docs-update`"


@pytest.mark.parametrize("name", catalog.MODELS)
def test_help_and_the_stub_show_every_parameter_with_its_default(name):
    model, declared = catalog.find_class(name), catalog.find_spec(name).parameters
    shown, text = inspect.signature(model).parameters, pydoc.render_doc(model)
    for keyword in declared.model_fields:
        assert shown[keyword].default == declared.declaration(keyword).default
        assert f"{keyword}: {declared.declaration(keyword).help[:20]}" in text
    stub = ast.parse((ROOT / "models" / "__init__.pyi").read_text("utf-8"))
    constructor = next(x for x in stub.body if getattr(x, "name", "") == model.__name__).body[-1]
    assert [x.arg for x in constructor.args.kwonlyargs] == list(shown)[:-1]


def test_a_users_model_shows_its_parameters_or_its_own_constructor():
    class Led(Walk):
        def __init__(self, right=False, **kwargs): ...

    assert inspect.signature(Walk).parameters["bias"].default == 0.5
    assert list(inspect.signature(Led).parameters) == ["right", "kwargs"]


@pytest.mark.parametrize(
    ("model", "given", "fix"),
    [
        ("well-mixed", {"beta": 1}, "Did you mean 'transmission'"),
        ("well-mixed", {"beta": 1, "disease": "vaccination"}, "Did you mean 'transmission'"),
        ("travel", {"xi": 1}, "Did you mean 'travel_range'"),
        ("pair-sis", {"r": 1}, "Did you mean 'recombination_rate'"),
        ("network", {"R0": 2}, "give 'transmission' and 'recovery'"),
        ("pair-sis", {"model_reporters": {"n": len}}, r"model.datacollector = mesa.DataCollector"),
    ],
)
def test_a_name_from_a_paper_or_from_mesa_leads_to_ours(model, given, fix):
    with pytest.raises(InputError, match=fix):
        sojourn.run(model, **given)


def test_the_collector_that_the_message_advises_works():
    model = PairSIS(n=4, seed=1)
    model.datacollector = mesa.DataCollector(model_reporters={"n": lambda x: len(x.people)})
    model.step()
    model.datacollector.collect(model)
    assert model.datacollector.get_model_vars_dataframe()["n"].tolist() == [4]


@pytest.mark.parametrize(
    "given",
    [{"n": [10, 20]}, {"steps": range(3)}, {"disease": ["bass", "rumour"]}, {"backend": ("mesa",)}],
)
def test_a_list_as_a_plain_keyword_of_a_sweep_is_sent_to_the_grid(given):
    with pytest.raises(InputError, match=rf'grid: sweep\(model, \{{"{next(iter(given))}": '):
        sojourn.sweep("well-mixed", **given)


def test_a_list_of_seeds_is_sent_to_replicates():
    with pytest.raises(InputError, match="replicates=3"):
        sojourn.sweep("well-mixed", seed=[1, 2, 3])


GROUPS, CONTACTS = {"young": 5, "old": 5}, [[1, 1], [1, 1]]


@pytest.mark.parametrize(
    ("model", "name", "value", "others"),
    [
        (WellMixed, "groups", GROUPS, {"contacts": [CONTACTS]}),
        (WellMixed, "contacts", CONTACTS, {"groups": [GROUPS]}),
        (Network, "graph", nx.path_graph(4), {}),
    ],
)
def test_what_batch_run_takes_apart_is_to_be_put_in_a_list(model, name, value, others):
    quiet = {"max_steps": 1, "display_progress": False}
    with pytest.raises(InputError, match=rf'Put it in a list: "{name}": \[{name}\]'):
        mesa.batch_run(model, {name: value, **others}, **quiet)
    assert len(mesa.batch_run(model, {name: [value], **others}, **quiet)) == 1


@pytest.mark.parametrize(
    ("make", "attribute"),
    [
        (lambda: WellMixed(n=4), "health"),
        (lambda: Travel(depth=1, context_size=1), "health"),
        (lambda: PairSIS(n=4), "infected"),
    ],
)
def test_asking_all_agents_for_a_persons_attribute_names_the_peoples_class(make, attribute):
    model = make()
    with pytest.raises(AttributeError, match="several classes") as caught:
        model.agents.get(attribute)
    (people,) = (x for x in model.agents_by_type if f"by_type[{x.__name__}]" in str(caught.value))
    assert len(model.agents_by_type[people].get(attribute)) == 4
    assert None in model.agents.get(attribute, handle_missing="default")
