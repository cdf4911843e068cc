"""The fastest other ways that we know to do the same work."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack

import numpy as np
import sides
from scipy import stats
from sides import Round, Side, Unavailable, serving
from timing import Figure, compare

ROUNDS = 5
# A full run makes some 30 tests, so a false alarm comes about once in 300 runs.
FALSE_ALARM = 1e-4
TITLES = {
    "replicates": "10⁴ small well-mixed runs",
    "well_mixed": "One well-mixed run",
    "patches": "SIR in 1,024 patches",
    "graph": "SIR on a graph, by steps",
    "generations": "SIR on a graph, by generations",
    "couples": "SIS in changing couples",
    "fit": "`fit` with 4,000 runs of well-mixed",
}

# The peer, our target against it, and how its law differs from ours.
Peer = tuple[Side, float | None, str]
DIFFUSION, CONTINUOUS = "a diffusion, without whole people", "continuous time"
PEERS: dict[str, list[Peer]] = {
    "replicates": [
        (sides.NUMPY_LOOP, 1, ""),
        (sides.MEMILIO, None, DIFFUSION),
        (sides.REBOP, None, CONTINUOUS),
    ],
    "well_mixed": [
        (sides.PYTHON_LOOP, 2, ""),
        (sides.MEMILIO, None, DIFFUSION),
        (sides.REBOP, None, CONTINUOUS),
    ],
    "patches": [(sides.NUMPY_LOOP, 15, "")],
    "graph": [(sides.GRAPH_TOOL, 15, "")],
    "generations": [(sides.CYNETDIFF, 5, ""), (sides.GRAPH_TOOL, None, "")],
    "couples": [(sides.GILLESPIE, 2.5, "")],
}


def _samples(rounds: Sequence[Round]) -> list[np.ndarray]:
    """The final sizes and, if the work has a peak, its heights and its steps."""
    answers = [name for name in ("size", "peak", "peak step") if rounds[0][name]]
    return [np.concatenate([one[name] for one in rounds]) for name in answers]


def _means(samples: Sequence[np.ndarray]) -> str:
    forms = ("{:.3f}", "; {:,.0f}", " at {:.1f}")
    return "".join(form.format(x.mean()) for form, x in zip(forms, samples, strict=False))


def _same_mean(ours: np.ndarray, theirs: np.ndarray) -> bool:
    """By Welch's test."""
    if not (ours.var() or theirs.var()):
        return abs(ours[0] - theirs[0]) <= 1  # a few runs may all peak in one step, or the next
    summaries = [x for side in (ours, theirs) for x in (side.mean(), side.std(ddof=1), len(side))]
    return stats.ttest_ind_from_stats(*summaries, equal_var=False).pvalue > FALSE_ALARM


def _figure(work: str, peer: Peer, ours: Sequence[Round], theirs: Sequence[Round]) -> Figure:
    side, target, law = peer
    times = [[np.mean(one["seconds"]) for one in pair] for pair in zip(ours, theirs, strict=True)]
    figure = compare(TITLES[work], times, target)
    samples = _samples(ours), _samples(theirs)
    agree = bool(law) or all(map(_same_mean, *samples))
    answers = " / ".join(map(_means, samples)) + ("" if agree else ", which **disagree**")
    return figure._replace(met=bool(figure.met and agree), peer=side.name, law=law, answers=answers)


def against(work: str, peers: Sequence[Peer], rounds: int = ROUNDS) -> Iterator[Figure]:
    """All sides take turns, each in a process of its own."""
    with ExitStack() as stack:
        turns, present = [stack.enter_context(serving(sides.SOJOURN, work))], []
        for peer in peers:
            try:
                turns.append(stack.enter_context(serving(peer[0], work)))
                present.append(peer)
            except Unavailable as reason:
                yield Figure(TITLES[work], f"skipped, as {reason}", "none", True, peer=peer[0].name)
        ours, *others = zip(*[[turn() for turn in turns] for _ in range(rounds)], strict=True)
    for peer, theirs in zip(present, others, strict=True):
        yield _figure(work, peer, ours, theirs)


def figures() -> Iterator[Figure]:
    """Set-up and run, without imports, compilation or the building of a graph."""
    for work, peers in PEERS.items():
        yield from against(work, peers)
