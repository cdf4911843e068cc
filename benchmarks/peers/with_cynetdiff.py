"""cynetdiff's independent cascade, in Cython. Building the model is not timed."""

from array import array
from collections.abc import Callable

import numpy as np
import workloads as w
from cynetdiff.models import IndependentCascadeModel


def generations(edges: np.ndarray) -> Callable[[int], w.Outcome]:
    """With one chance for all links, which spares it an array of them."""
    links = np.concatenate([edges, edges[:, ::-1]])
    sources, targets = links[np.lexsort(links.T[::-1])].T
    starts = np.searchsorted(sources, np.arange(w.PEOPLE))
    model = IndependentCascadeModel(
        array("I", starts.tolist()),
        array("I", targets.tolist()),
        activation_prob=w.GENERATION_TRANSMISSION,
    )

    def run(seed: int) -> w.Outcome:
        rng = np.random.Generator(np.random.SFC64(seed))
        model.set_rng(rng)
        model.set_seeds(rng.choice(w.PEOPLE, w.FIRST_CASES, replace=False).tolist())
        reached = [0, model.get_num_activated_nodes()]
        while reached[-1] > reached[-2]:
            model.advance_model()
            reached.append(model.get_num_activated_nodes())
        return reached[-1] / w.PEOPLE, np.diff(reached)

    return run
