"""Dodds's slides on the sizes of outbreaks: real records, and the models set against them."""

from ...specs.disease.course import DODDS
from ..sources import DataFile, Source
from . import iceland, models, records

_CAUDRON = "from Caudron et al. (2014), in the repository github.com/QCaudron/SmallPopTSIR"

SOURCE = Source(
    title="Sizes of outbreaks",
    citation=str(DODDS),
    finding="On usual networks an outbreak is tiny or huge. A forest-fire model gives all sizes.",
    model=(
        "Real outbreaks come in all sizes, and the slides ask which models do the same. On a "
        "network, each case infects each neighbour with probability β and then recovers. The "
        "forest fire is such a network, a lattice, in which immunity fades slowly and a rare spark "
        "brings a new case. The exponent γ describes how the number of outbreaks of size Ψ falls, "
        "as Ψ to the power −γ."
    ),
    example=(
        "import sojourn\n\n"
        'fires = sojourn.run("network", preset="forest-fire",\n'
        "                    steps=100_000, seed=1)\n"
        'sojourn.outbreaks(fires).plot().savefig("fires.png")'
    ),
    figures={
        "iceland": iceland.measles,
        "windows": iceland.windows,
        "faroes": records.faroes,
        "sars": records.sars,
        "networks": models.standard_networks,
        "forest-fire": models.forest_fires,
        "travel": models.travel,
        "comparison": iceland.against_models,
    },
    files={
        "iceland": DataFile(
            f"Iceland's monthly measles cases, {_CAUDRON}: the table with the column Tot.Iceland",
            iceland.read_iceland,
            ("iceland", "windows", "comparison"),
        ),
        "faroes": DataFile(
            f"the Faroes' monthly measles cases, {_CAUDRON}", records.read_faroes, ("faroes",)
        ),
        "sars": DataFile(
            "the WHO's counts of SARS in 2003 by date and country, as gathered in the repository "
            "github.com/imdevskp/sars-2003-outbreak-data-webscraping-code",
            records.read_sars,
            ("sars",),
        ),
    },
)
