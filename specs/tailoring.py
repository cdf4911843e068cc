"""The spec of one run: its disease and its changes may bring parameters and outputs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .core.extension import extend_parameters
from .core.spec import Spec
from .timeline.keywords import TIMELINE, timeline_parameters

__all__ = ["extend_parameters", "spec_for"]


def spec_for(spec: Spec, given: Mapping[str, Any]) -> Spec:
    """The spec of a run with these keywords. For most runs it is `spec` itself."""
    if spec.tailor is not None:
        spec = spec.tailor(spec, given)
    # A user's model may have a parameter of its own by one of these names.
    if not TIMELINE.isdisjoint(given.keys() - spec.parameters.model_fields.keys()):
        spec = replace(spec, parameters=timeline_parameters(spec, given), tailor=None)
    return spec
