"""The models and papers that ship with sojourn.

Entries are import paths, so listing them loads neither Mesa nor Numba.
"""

from functools import cache
from importlib import import_module

from .core.errors import InputError, brief, suggest
from .core.spec import Spec

# A model has the same file name in every folder: its name, with underscores.
MODELS = {
    "partnership": "sojourn.models.partnership.Partnership",
    "pair-sis": "sojourn.models.pair_sis.PairSIS",
    "coupled-maps": "sojourn.models.coupled_maps.CoupledMaps",
    "partnership-sis": "sojourn.models.partnership_sis.PartnershipSIS",
    "dispersal": "sojourn.models.dispersal.Dispersal",
    "well-mixed": "sojourn.models.well_mixed.WellMixed",
    "travel": "sojourn.models.travel.Travel",
    "network": "sojourn.models.network.Network",
}

PAPERS = {
    "partnership": "sojourn.papers.partnership",
    "recombination": "sojourn.papers.recombination",
    "dispersal": "sojourn.papers.dispersal",
    "travel": "sojourn.papers.travel",
    "outbreaks": "sojourn.papers.outbreaks",
}
# For the models whose paper goes by another name.
PAPER_OF_MODEL: dict[str, str] = {
    "pair-sis": "recombination",
    "coupled-maps": "recombination",
    "partnership-sis": "recombination",
    "well-mixed": "travel",
    "network": "outbreaks",
}


def find_spec(name: str) -> Spec:
    """The declaration of one of our models."""
    if name not in MODELS:
        raise InputError(f"There is no model {brief(name)}. {suggest(name, MODELS)}")
    return import_module(f".{name.replace('-', '_')}", __package__).SPEC


@cache
def find_class(name: str) -> type:
    """The class of one of our models. This imports Mesa and Numba."""
    module, _, attribute = MODELS[find_spec(name).name].rpartition(".")
    return getattr(import_module(module), attribute)


def name_of(model: type) -> str:
    """The catalog's name for one of our classes, and the import path for any other."""
    path = f"{model.__module__}.{model.__qualname__}"
    return next((name for name, ours in MODELS.items() if ours == path), path)


def find_paper(name: str) -> str:
    """The paper of this name, or the one that reproduces the model of this name."""
    paper = PAPER_OF_MODEL.get(name, name)
    if paper not in PAPERS:
        raise InputError(f"There is no paper {brief(name)}. {suggest(name, PAPERS)}")
    return paper
