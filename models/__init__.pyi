# Written by `python tests/stubs.py` from the models' specs. Do not edit.
# fmt: off
# ruff: noqa
from typing import Any, Literal

from .engine.base import Model as Model
from .partnership import Partnership as _Partnership
from .pair_sis import PairSIS as _PairSIS
from .coupled_maps import CoupledMaps as _CoupledMaps
from .partnership_sis import PartnershipSIS as _PartnershipSIS
from .dispersal import Dispersal as _Dispersal
from .well_mixed import WellMixed as _WellMixed
from .travel import Travel as _Travel
from .network import Network as _Network

__all__ = [
    'CoupledMaps', 'Dispersal', 'Model', 'Network', 'PairSIS', 'Partnership', 'PartnershipSIS',
    'Travel', 'WellMixed',
]

class Partnership(_Partnership):
    """Men and women meet at random, and pair when both like each other better than what they have.

    `graph` is the potential-partnership network: the men are nodes 0 to M − 1, and the women
    follow. To change a rule, set `individual_class` or `couple_class` in a subclass.

    Attributes:
        men, women: The individuals, on the Mesa backend.
        people: The same, by node.

    Args:
        n: People of each sex (N; a whole number from 1 to 65,535; default 1000)
        threshold: Share of the other sex that a person accepts; with own lists, 1 unless given
            (r; a number from 0 to 1; default 0.5)
        disorder: Mean transpositions per list, divided by N; inf gives random lists (c/N; a
            number, at least 0, or inf; default 1.0)
        durations: Record how long the couples of each link last
        men: The men's own preferences (a file)
        women: The women's own preferences (a file)
        values: What own preferences hold: names in order, ranks, or scores (one of order, rank,
            score; default order)
        changes: Changes and moves; or a table of values by step or date (a file)
        start_date: The date of step 0, such as 2020-02-24
        step_days: Days in a step (a number above 0; default 1.0)
    """
    def __init__(
        self, *, n: int = 1000, threshold: float = 0.5, disorder: float = 1.0,
        durations: bool = False, men: Any = None, women: Any = None,
        values: Literal['order', 'rank', 'score'] = 'order', changes: Any = None,
        start_date: Any = None, step_days: float = 1.0, seed: int | None = None,
        backend: Literal["mesa", "numba"] = "mesa", rng: Any = None, burn_in: int = 0,
        every: int = 1, agent_reporters: Any = None, **kwargs: Any,
    ) -> None: ...

class PairSIS(_PairSIS):
    """Everyone has one partner, and the infection can leave a couple only when couples recombine.

    `graph` has an edge for each present couple. To change a rule, set `individual_class` or
    `couple_class` in a subclass.

    Args:
        n: People, an even number (N; a whole number, at least 2; default 10000)
        infection_rate: Rate at which an infected person infects the partner (β; per step; a
            number, at least 0; default 2.0)
        recovery_rate: Rate at which an infected person becomes susceptible again (γ; per step;
            a number, at least 0; default 1.0)
        recombination_rate: Rate at which a couple exchanges partners with another (r; per step;
            a number, at least 0; default 4.0)
        initial_prevalence: Share of people infected at the start (a number from 0 to 1; default
            0.1)
        disease: A declared disease, its TOML file, or one of bass, rumour, two-strains,
            vaccination (a file)
        changes: Changes and moves; or a table of values by step or date (a file)
        start_date: The date of step 0, such as 2020-02-24
        step_days: Days in a step (a number above 0; default 1.0)
    """
    def __init__(
        self, *, n: int = 10000, infection_rate: float = 2.0, recovery_rate: float = 1.0,
        recombination_rate: float = 4.0, initial_prevalence: float = 0.1, disease: Any = None,
        changes: Any = None, start_date: Any = None, step_days: float = 1.0,
        seed: int | None = None, backend: Literal["mesa", "numba"] = "mesa", rng: Any = None,
        burn_in: int = 0, every: int = 1, agent_reporters: Any = None, **kwargs: Any,
    ) -> None: ...

class CoupledMaps(_CoupledMaps):
    """Each map is pulled towards its partner, and couples exchange partners between steps.

    `graph` has an edge for each present couple. With global coupling it is a star, whose hub is
    node n. To change a rule, set `map_class`, `couple_class` or `ensemble_class` in a subclass.

    Args:
        n: Maps; with pairs, an even number (N; a whole number, at least 2; default 10000)
        slope: The map's parameter: at most 2 for the tent map, and 4 for the logistic map (p; a
            number above 0; default 1.2)
        coupling: Pull towards the mean of the couple (ε; a number from 0 to 1; default 0.7)
        swap_probability: Chance that a couple starts an exchange of partners (q; per step; a
            number from 0 to 1; default 0.5)
        topology: Couple each map to its partner, or to all (one of pairs, global; default
            pairs)
        map: The map; from Python, also a function f(x) (f; one of tent, logistic; default tent)
        initial_spread: Width of the uniform start, centred on 0.5 (a number from 0 to 1;
            default 1.0)
        changes: Changes and moves; or a table of values by step or date (a file)
        start_date: The date of step 0, such as 2020-02-24
        step_days: Days in a step (a number above 0; default 1.0)
    """
    def __init__(
        self, *, n: int = 10000, slope: float = 1.2, coupling: float = 0.7,
        swap_probability: float = 0.5, topology: Literal['pairs', 'global'] = 'pairs',
        map: Any = 'tent', initial_spread: float = 1.0, changes: Any = None, start_date: Any = None,
        step_days: float = 1.0, seed: int | None = None, backend: Literal["mesa", "numba"] = "mesa",
        rng: Any = None, burn_in: int = 0, every: int = 1, agent_reporters: Any = None,
        **kwargs: Any,
    ) -> None: ...

class PartnershipSIS(_PartnershipSIS):
    """The infection passes within present couples, while these form and part.

    `graph` is the potential-partnership network. With `pairing="random"` anyone may pair with
    anyone, and the graph holds the present couples instead. To change a rule, set
    `individual_class` or `couple_class` in a subclass.

    Args:
        n: People of each sex (N; a whole number from 1 to 65,535; default 1000)
        threshold: Share of the other sex that a person accepts; with own lists, 1 unless given
            (r; a number from 0 to 1; default 0.5)
        disorder: Mean transpositions per list, divided by N; inf gives random lists (c/N; a
            number, at least 0, or inf; default 1.0)
        durations: Record how long the couples of each link last
        men: The men's own preferences (a file)
        women: The women's own preferences (a file)
        values: What own preferences hold: names in order, ranks, or scores (one of order, rank,
            score; default order)
        infection_rate: Rate at which an infected person infects the partner (β; per step; a
            number from 0 to 10,000; default 0.2)
        recovery_rate: Rate at which an infected person becomes susceptible again (γ; per step;
            a number from 0 to 10,000; default 0.02)
        initial_prevalence: Share of people infected after the warm-up (a number from 0 to 1;
            default 0.1)
        warm_up: Steps in which couples form before the infection starts (a whole number, at
            least 0; default 500)
        pairing: What makes and breaks couples; random is the control (one of preferences,
            random; default preferences)
        separation_rate: With random pairing, the rate at which a couple parts (σ; per step; a
            number from 0 to 10,000; default 0.0328)
        pairing_rate: With random pairing, the rate at which a single finds a partner (ρ; per
            step; a number from 0 to 10,000; default 0.166)
        disease: A declared disease, its TOML file, or one of bass, rumour, two-strains,
            vaccination (a file)
        changes: Changes and moves; or a table of values by step or date (a file)
        start_date: The date of step 0, such as 2020-02-24
        step_days: Days in a step (a number above 0; default 1.0)
    """
    def __init__(
        self, *, n: int = 1000, threshold: float = 0.5, disorder: float = 1.0,
        durations: bool = False, men: Any = None, women: Any = None,
        values: Literal['order', 'rank', 'score'] = 'order', infection_rate: float = 0.2,
        recovery_rate: float = 0.02, initial_prevalence: float = 0.1, warm_up: int = 500,
        pairing: Literal['preferences', 'random'] = 'preferences', separation_rate: float = 0.0328,
        pairing_rate: float = 0.166, disease: Any = None, changes: Any = None,
        start_date: Any = None, step_days: float = 1.0, seed: int | None = None,
        backend: Literal["mesa", "numba"] = "mesa", rng: Any = None, burn_in: int = 0,
        every: int = 1, agent_reporters: Any = None, **kwargs: Any,
    ) -> None: ...

class Dispersal(_Dispersal):
    """Populations grow in good sites and shrink in bad ones, and a share of each migrates.

    `graph` links the sites between which migrants can move. Its nodes are those of your own
    graph, or 0 to n − 1. To change a rule, set `site_class` in a subclass.

    Attributes:
        sites: The agents by node, on the Mesa backend.

    Args:
        migration: Share of the population that migrates (q; per step; a number from 0 to 1;
            default 0.1)
        preference: Share of the migrants who are drawn to populous sites; the rest move at
            random (r; a number from 0 to 1; default 0.0)
        sites: Sites, all connected (n; a whole number, at least 1; default 100)
        sensitivity: A site attracts in proportion to its population to this power (α; a number,
            at least 0; default 1.0)
        survival: Share of the migrants who arrive (s; a number from 0 to 1; default 1.0)
        good_growth: Growth factor of a good site (m+; per step; a number, at least 0; default
            2.0)
        bad_growth: Growth factor of a bad site (m−; per step; a number, at least 0; default
            0.1)
        bad_probability: Share of the time that a site is bad (p; a number from 0 to 1; default
            0.3)
        correlation_time: Memory of a site's environment; 0 means none, and inf that it never
            changes (τ_c; steps; a number, at least 0, or inf; default 1.0)
        graph: Your own network of sites: an edge list or a NetworkX graph (a file)
        changes: Changes and moves; or a table of values by step or date (a file)
        start_date: The date of step 0, such as 2020-02-24
        step_days: Days in a step (a number above 0; default 1.0)
    """
    def __init__(
        self, *, migration: float = 0.1, preference: float = 0.0, sites: int = 100,
        sensitivity: float = 1.0, survival: float = 1.0, good_growth: float = 2.0,
        bad_growth: float = 0.1, bad_probability: float = 0.3, correlation_time: float = 1.0,
        graph: Any = None, changes: Any = None, start_date: Any = None, step_days: float = 1.0,
        seed: int | None = None, backend: Literal["mesa", "numba"] = "mesa", rng: Any = None,
        burn_in: int = 0, every: int = 1, agent_reporters: Any = None, **kwargs: Any,
    ) -> None: ...

class WellMixed(_WellMixed):
    """Every infectious person can infect every susceptible one.

    `graph` has a node per group, and an edge with `contacts` from each row of the matrix to each
    column. To change a rule, set `member_class` or `group_class` in a subclass.

    Attributes:
        groups: The groups by name, on the Mesa backend.

    Args:
        transmission: Infectious contacts of an infectious person (β; per step; a number, at
            least 0; default 0.3)
        recovery: Chance of recovering (γ; per step; a number from 0 to 1; default 0.1)
        waning: Chance of losing immunity (ρ; per step; a number from 0 to 1; default 0.0)
        onset: Chance that an exposed person turns infectious; without it there is no exposed
            stage (per step; a number above 0 and at most 1)
        immunity: Whether recovery makes immune; false gives SIS
        turnover: Chance of dying and being replaced by a susceptible newborn (per step; a
            number from 0 to 1; default 0.0)
        initial_infected: People who are infectious at the start (a whole number, at least 0;
            default 1)
        initial_immune: Share of people who are immune at the start (1 − S0; a number from 0 to
            1; default 0.0)
        infection_tree: Record who infected whom
        disease: A declared disease, its TOML file, or one of bass, rumour, two-strains,
            vaccination (a file)
        substeps: Split each step into this many parts, to approach continuous time (a whole
            number, at least 1, or inf; default 1)
        detailed: Also record the series for each group or place; or for those in a list
        n: People (N; a whole number, at least 1; default 10000)
        groups: Names and sizes of groups, such as ages (a file)
        contacts: Contacts per step that a person of the row's group has with the column's
            group, to be multiplied by β; by default all mix at random (a file)
        start: The group of the first cases; by default the first
        changes: Changes and moves; or a table of values by step or date (a file)
        start_date: The date of step 0, such as 2020-02-24
        step_days: Days in a step (a number above 0; default 1.0)
    """
    def __init__(
        self, *, transmission: float = 0.3, recovery: float = 0.1, waning: float = 0.0,
        onset: float | None = None, immunity: bool = True, turnover: float = 0.0,
        initial_infected: int = 1, initial_immune: float = 0.0, infection_tree: bool = False,
        disease: Any = None, substeps: int | float = 1, detailed: Any = False, n: int = 10000,
        groups: Any = None, contacts: Any = None, start: Any = None, changes: Any = None,
        start_date: Any = None, step_days: float = 1.0, seed: int | None = None,
        backend: Literal["mesa", "numba"] = "mesa", rng: Any = None, burn_in: int = 0,
        every: int = 1, agent_reporters: Any = None, **kwargs: Any,
    ) -> None: ...

class Travel(_Travel):
    """Each context mixes at random, and after each step of the disease some people move.

    `graph` holds the contexts under their names; edit it, and the travellers' routes change. To
    change a rule, set `traveller_class` or `context_class` in a subclass.

    Attributes:
        contexts: The contexts by name, on the Mesa backend.
        responding: Whether the response has begun, on the Mesa backend.
        commuting: Whether people commute, and so never move.

    Args:
        transmission: Infectious contacts of an infectious person (β; per step; a number, at
            least 0; default 0.3)
        recovery: Chance of recovering (γ; per step; a number from 0 to 1; default 0.1)
        waning: Chance of losing immunity (ρ; per step; a number from 0 to 1; default 0.0)
        onset: Chance that an exposed person turns infectious; without it there is no exposed
            stage (per step; a number above 0 and at most 1)
        immunity: Whether recovery makes immune; false gives SIS
        turnover: Chance of dying and being replaced by a susceptible newborn (per step; a
            number from 0 to 1; default 0.0)
        initial_infected: People who are infectious at the start (a whole number, at least 0;
            default 1)
        initial_immune: Share of people who are immune at the start (1 − S0; a number from 0 to
            1; default 0.0)
        infection_tree: Record who infected whom
        disease: A declared disease, its TOML file, or one of bass, rumour, two-strains,
            vaccination (a file)
        substeps: Split each step into this many parts, to approach continuous time (a whole
            number, at least 1, or inf; default 1)
        detailed: Also record the series for each group or place; or for those in a list
        geography: hierarchy, lattice, or a graph or edge list of contexts (a file; default
            hierarchy)
        branching: Branches at each node of the hierarchy (b; a whole number, at least 2;
            default 4)
        depth: Levels of the hierarchy (a whole number from 0 to 29; default 4)
        side: Contexts along a side of the lattice (a whole number from 1 to 30,000; default 16)
        context_size: People in each context at the start (n; a whole number, at least 1;
            default 100)
        travel_probability: Chance of moving (P; per step; a number from 0 to 1; default
            0.00638)
        travel_range: A distance d has the weight exp(−d/ξ) (ξ; a number above 0, or inf;
            default 0.65)
        weighting: Whether that weight belongs to each distance or to each destination (one of
            distance, destination; default distance)
        places: Own places with their populations: a table or GeoJSON (a file)
        flows: People who go from place to place: an edge list, or a matrix from row to column
            (a file)
        flows_are: Whether flows count commuters, who keep their home, or moves per step (one of
            commuters, trips; default commuters)
        away_share: Share of a commuter's contacts made at the destination (a number from 0 to
            1; default 0.3333333333333333)
        start: The context of the first cases; by default the first, or the most populous place
        response_step: Begin the response after this many steps (a whole number, at least 0)
        response_cases: Begin the response after this many cases (a whole number, at least 0)
        travel_reduction: Response: share of travel that is given up (a number from 0 to 1;
            default 0.0)
        max_distance: Response: longer trips are cancelled (a number, at least 0, or inf;
            default inf)
        close_contexts: Response: nobody enters or leaves a context with cases
        closure_threshold: Infected people who close a context (a whole number, at least 1;
            default 1)
        quarantine: Response: share of the infectious who neither infect nor travel (a number
            from 0 to 1; default 0.0)
        changes: Changes and moves; or a table of values by step or date (a file)
        start_date: The date of step 0, such as 2020-02-24
        step_days: Days in a step (a number above 0; default 1.0)
    """
    def __init__(
        self, *, transmission: float = 0.3, recovery: float = 0.1, waning: float = 0.0,
        onset: float | None = None, immunity: bool = True, turnover: float = 0.0,
        initial_infected: int = 1, initial_immune: float = 0.0, infection_tree: bool = False,
        disease: Any = None, substeps: int | float = 1, detailed: Any = False,
        geography: Any = 'hierarchy', branching: int = 4, depth: int = 4, side: int = 16,
        context_size: int = 100, travel_probability: float = 0.00638, travel_range: float = 0.65,
        weighting: Literal['distance', 'destination'] = 'distance', places: Any = None,
        flows: Any = None, flows_are: Literal['commuters', 'trips'] = 'commuters',
        away_share: float = 0.3333333333333333, start: Any = None, response_step: int | None = None,
        response_cases: int | None = None, travel_reduction: float = 0.0, max_distance: float = ...,
        close_contexts: bool = False, closure_threshold: int = 1, quarantine: float = 0.0,
        changes: Any = None, start_date: Any = None, step_days: float = 1.0,
        seed: int | None = None, backend: Literal["mesa", "numba"] = "mesa", rng: Any = None,
        burn_in: int = 0, every: int = 1, agent_reporters: Any = None, **kwargs: Any,
    ) -> None: ...

class Network(_Network):
    """The infection passes along the links of `graph`, and sparks bring it from outside.

    The nodes of `graph` keep the user's labels; generated ones are numbered from 0. With
    `encounters` it holds the contacts of the coming step. To change a rule, set `neighbour_class`
    in a subclass.

    Attributes:
        people: The person at each node, on the Mesa backend.

    Args:
        transmission: Chance of infection along one link (β; per step; a number from 0 to 1;
            default 0.05)
        recovery: Chance of recovering (γ; per step; a number from 0 to 1; default 0.1)
        waning: Chance of losing immunity (ρ; per step; a number from 0 to 1; default 0.0)
        onset: Chance that an exposed person turns infectious; without it there is no exposed
            stage (per step; a number above 0 and at most 1)
        immunity: Whether recovery makes immune; false gives SIS
        turnover: Chance of dying and being replaced by a susceptible newborn (per step; a
            number from 0 to 1; default 0.0)
        initial_infected: People who are infectious at the start (a whole number, at least 0;
            default 1)
        initial_immune: Share of people who are immune at the start (1 − S0; a number from 0 to
            1; default 0.0)
        infection_tree: Record who infected whom
        disease: A declared disease, its TOML file, or one of bass, rumour, two-strains,
            vaccination (a file)
        substeps: Split each step into this many parts, to approach continuous time (a whole
            number, at least 1; default 1)
        detailed: Also record the series for each group or place; or for those in a list
        graph: random, small-world, scale-free, lattice, identity; or an edge list or a NetworkX
            graph of your own (a file; default random)
        affiliations: People and their contexts; those who share one are linked (a file)
        weight: The edge attribute or column by which a link of your graph counts more or less
        encounters: A timed record of who met whom, in place of a graph (a file)
        interval: The span of the record's time in one step; by default its resolution (a number
            above 0)
        repeat: Whether the record starts again at its end
        shuffle_times: Reassign the record's times at random among its rows
        n: People; on a lattice, side^dimensions (N; a whole number, at least 1; default 10000)
        degree: Mean degree; must be even for small-world and scale-free (k; a number, at least
            0; default 8.0)
        rewiring: small-world: chance that a link of the ring is moved (a number from 0 to 1;
            default 0.1)
        dimensions: lattice: its dimensions (a whole number from 1 to 5; default 2)
        hierarchies: identity: trees in which everyone has a place (a whole number from 1 to
            100; default 2)
        group_size: identity: people at a leaf of a tree (a whole number, at least 2; default
            50)
        branching: identity: branches at each fork (a whole number, at least 2; default 2)
        homophily: identity: a link's distance x has weight exp(−αx) (α; a number, at least 0;
            default 1.0)
        graph_seed: Gives every run the same graph, built once; by default each draws its own (a
            whole number, at least 0)
        start: The node of the first case, or a list; by default random ones
        sparks: Mean imported cases per step (a number, at least 0; default 0.0)
        preset: Use the defaults of Rhodes and Anderson's forest-fire model (one of forest-fire)
        changes: Changes and moves; or a table of values by step or date (a file)
        start_date: The date of step 0, such as 2020-02-24
        step_days: Days in a step (a number above 0; default 1.0)
    """
    def __init__(
        self, *, transmission: float = 0.05, recovery: float = 0.1, waning: float = 0.0,
        onset: float | None = None, immunity: bool = True, turnover: float = 0.0,
        initial_infected: int = 1, initial_immune: float = 0.0, infection_tree: bool = False,
        disease: Any = None, substeps: int = 1, detailed: Any = False, graph: Any = 'random',
        affiliations: Any = None, weight: str | None = None, encounters: Any = None,
        interval: float | None = None, repeat: bool = True, shuffle_times: bool = False,
        n: int = 10000, degree: float = 8.0, rewiring: float = 0.1, dimensions: int = 2,
        hierarchies: int = 2, group_size: int = 50, branching: int = 2, homophily: float = 1.0,
        graph_seed: int | None = None, start: Any = None, sparks: float = 0.0,
        preset: Literal['forest-fire'] | None = None, changes: Any = None, start_date: Any = None,
        step_days: float = 1.0, seed: int | None = None, backend: Literal["mesa", "numba"] = "mesa",
        rng: Any = None, burn_in: int = 0, every: int = 1, agent_reporters: Any = None,
        **kwargs: Any,
    ) -> None: ...
