"""A declared disease and changes for cross-checks, in which a small error in any rule shows."""

from ..disease.declaration import Disease, Transition
from ..timeline.changes import Change, Move

# Infections and exits that compete, a weight, stages, and deaths.
TANGLE = Disease(
    ["well", "mild", "severe", "immune", "dead"],
    [
        Transition("well", "mild", "force", by={"mild": 1, "severe": 0.3}),
        Transition("well", "severe", "force / 4", by="mild"),
        Transition("well", "immune", 0.02),
        Transition("mild", "severe", 0.3),
        Transition("mild", "immune", 0.4),
        Transition("severe", "immune", 0.2),
        Transition("severe", "dead", 0.15),
    ],
    {"force": 0.6},
    stages={"severe": 2},
    immobile=["severe"],
    dead=["dead"],
)
TANGLE_CHANGES = (
    Change(start=2, lasting=3, force=0.05),
    Move("immune", "mild", share=0.25, start=8),
)
