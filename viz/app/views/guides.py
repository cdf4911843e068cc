"""The panel beside each model's picture: its rules, what to notice, and what to try."""

from collections.abc import Mapping, Sequence


def _guide(
    rules: Sequence[str], notice: Sequence[str], attempts: Sequence[str]
) -> Mapping[str, Sequence[str]]:
    return {"Rules": rules, "What to notice": notice, "What to try": attempts}


PARTNERSHIP = _guide(
    [
        "Everyone ranks the other sex. All lists start alike, and Disorder shuffles them.",
        "A person accepts the top of their list, a share Threshold of it. Two who accept each "
        "other have a link.",
        "A man and a woman meet at random. If they are linked and both gain, they pair, and "
        "leave any former partners single.",
    ],
    [
        "The attractive, who head the common list, have most of the links.",
        "One new couple can leave two people single, and so set off further changes.",
    ],
    [
        "Play “Frozen Nash state”. With similar tastes the couples soon stop changing. Raise "
        "Disorder to 40 and N to 50: do they still?",
        "Keep a run, lower Threshold, and play again. Are choosier people single more often?",
    ],
)

PAIR_SIS = _guide(
    [
        "Everyone has exactly one partner.",
        "An infected person infects the partner at rate β, and recovers, without immunity, at "
        "rate γ.",
        "Each couple swaps partners with another at rate r.",
    ],
    [
        "The infection passes only in couples with one infected partner. Swapping makes new "
        "couples of that kind.",
        "It lasts only above a critical rate of swapping. The prevalence then hovers near "
        "1 − (γ/β)(1 + 2γ/r).",
    ],
    [
        "While it plays, set Recombination rate to 0. Each couple is now alone, and sooner or "
        "later both partners are well at once.",
        "Play the presets just above and just below the threshold. Why does either take so long "
        "to settle?",
    ],
)

PARTNERSHIP_SIS = _guide(
    [
        "Men and women pair by preference, as in the model partnership. Some stay single.",
        "An infected person infects the partner at rate β, and recovers, without immunity, at "
        "rate γ.",
        "With Pairing set to random, couples form and part by chance instead.",
    ],
    [
        "The infection needs new couples, drawn thick, to get anywhere.",
        "When the couples settle, it is trapped within them and dies out.",
    ],
    [
        "Compare “Restless couples spread it” with “Settled couples starve it”.",
        "Play “The control: random couples”, and lower Separation rate to 0.002 as it runs. "
        "Longer partnerships end the infection, though β is the same.",
    ],
)

COUPLED_MAPS = _guide(
    [
        "Each map holds a number. In a step, the same chaotic function is applied to all.",
        "Each then moves towards the mean of its couple, by the share ε.",
        "Each couple swaps partners with another, with the chance q.",
    ],
    [
        "Chaos pulls the states apart, and coupling draws them together. Where coupling wins, "
        "the spread σ falls along a straight line on the logarithmic axis.",
        "Synchrony is not rest: the mean goes on jumping.",
    ],
    [
        "Play “Just too weak to synchronize”, and raise Coupling to 0.7 as it runs.",
        "In “Faithful pairs never agree”, partners agree but couples do not. Raise Swap "
        "probability to 1 as it runs.",
    ],
)

DISPERSAL = _guide(
    [
        "Each site turns good or bad by chance. Its population grows in a good step, and "
        "shrinks in a bad one.",
        "A share Migration of each population then leaves.",
        "Migrants spread evenly, except for a share Preference, who favour crowded sites.",
    ],
    [
        "Without migration a few lucky sites hold nearly everyone, and one bad step there hits "
        "the whole population.",
        "Growth multiplies, so the mean of its logarithm decides survival. Below 0 the "
        "population dwindles.",
    ],
    [
        "Keep a run of “No migration”, then play “A little migration pays”. With the same seed, "
        "the sites have the same luck.",
        "Raise Preference to 0.95 as it runs. Following the crowd gathers the risk again.",
    ],
)

WELL_MIXED = _guide(
    [
        "In a step, an infectious person makes β infectious contacts on average, with anyone. "
        "With groups, a matrix says who meets whom.",
        "The infectious recover with the chance γ, and are then immune until that wanes.",
    ],
    [
        "R0 counts the cases that one case causes if nobody is immune: β/γ without groups. The "
        "effective R counts only those among the susceptible.",
        "The wave turns when the effective R falls to 1, but many more are infected on the way "
        "down.",
    ],
    [
        "Play to the end, and press Keep run and Reset. Pause at step 15, set Transmission to "
        "0.05, and play on: a lockdown. What happens if you lift it at step 40?",
        "Find the least Initial immune that prevents a wave. Compare it with 1 − 1/R0.",
        "In “Three ages”, which group is spared most?",
    ],
)

TRAVEL = _guide(
    [
        "People live in small contexts, such as villages. Within one, all mix at random: a case "
        "makes β infectious contacts in a step, and recovers with the chance γ.",
        "In each step a person moves to another context with the chance P. The larger the range "
        "ξ, the further.",
    ],
    [
        "An outbreak burns out in its context. The epidemic lives only if an infected traveller "
        "leaves in time.",
        "A rare long trip opens a fresh region, and a new wave follows a lull.",
    ],
    [
        "Press 200 runs. R0 is the same in all, yet their sizes differ widely: R0 does not "
        "foretell the size.",
        "Do the same in “Long trips: one big wave”. Now a run fails early or reaches most people.",
        "As a wave grows, set Travel probability to 0. Which contexts are spared?",
    ],
)

NETWORK = _guide(
    [
        "Each person has fixed links, or meets others when a timed record says so.",
        "In a step, an infectious person infects each susceptible neighbour with the chance β, "
        "and recovers with the chance γ.",
    ],
    [
        "Only the red links, from the infectious to the susceptible, can pass it on. The "
        "recovered block the way.",
        "People with many links tend to catch it early, and pass it to many.",
    ],
    [
        "In “Shortcuts in a small world”, keep a run and set Rewiring to 0, under More "
        "parameters. Without shortcuts it must creep round the ring.",
        "Press 200 runs on the random graph, then on the lattice.",
        "Under Your data, upload a list of links or a contact record.",
    ],
)
