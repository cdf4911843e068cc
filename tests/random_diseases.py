"""Random diseases and changes, for property-based tests of every epidemic model."""

from hypothesis import strategies as st

from sojourn import Change, Disease, Move, Transition

# With at most two exits and two stages, these are chances that fit in a step.
_EXITS = st.sampled_from([0, 0.1, 0.25, "pace / 4"])
_FORCES = st.sampled_from([0, 0.3, 1.7, "pace"])
_PACES = st.sampled_from([0, 0.4, 1])


@st.composite
def diseases(draw):
    """States from "a" on, of which "b" is infectious, and the one parameter `pace`, up to 1."""
    states = list("abcde")[: draw(st.integers(2, 5))]
    dead = states[2:][-1:] if draw(st.booleans()) else []
    living = st.sampled_from([x for x in states if x not in dead])
    transitions = [Transition("a", draw(st.sampled_from(states[1:3])), "pace", by="b")]
    for _ in range(draw(st.integers(1, 6))):
        source = draw(living)
        target = draw(st.sampled_from([x for x in states if x != source]))
        exits = sum(x.source == source and not x.by for x in transitions)
        if exits < 2 and draw(st.integers(0, 2)):
            transitions.append(Transition(source, target, draw(_EXITS), case=draw(st.booleans())))
        else:
            by = draw(st.dictionaries(living, _FORCES, min_size=1, max_size=2))
            transitions.append(Transition(source, target, draw(_FORCES), by, draw(st.booleans())))
    stages = {x.source: draw(st.integers(1, 2)) for x in transitions if not x.by}
    immobile = draw(st.lists(living, max_size=1))
    return Disease(states, transitions, {"pace": 1}, stages, immobile, dead)


@st.composite
def changes(draw, states):
    """A change by the clock or by conditions, a table, or a move, in the first few steps."""
    start = draw(st.sampled_from([0, 1, 3, "b > 3", "cases >= 6", "new_b == 0"]))
    kind = draw(st.sampled_from(["change", "table", "move"]))
    if kind == "move":
        size = draw(st.sampled_from([{"share": 0.5}, {"count": 3}]))
        return Move(*draw(st.permutations(states))[:2], start=start, **size)
    if kind == "table":
        steps = sorted(draw(st.sets(st.integers(0, 6), min_size=1)))
        return {"step": steps, "pace": [draw(_PACES) for _ in steps]}
    end = draw(st.sampled_from([{}, {"lasting": 2}, {"stop": 4}, {"stop": "incidence < 2"}]))
    repeats = isinstance(start, str) and end not in ({}, {"stop": 4}) and draw(st.booleans())
    return Change(start, pace=draw(_PACES), repeat=repeats, **end)


@st.composite
def diseases_and_changes(draw):
    """The keywords `disease` and `changes`."""
    disease = draw(diseases())
    return {"disease": disease, "changes": draw(st.lists(changes(disease.states), max_size=3))}
