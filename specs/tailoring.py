"""The spec of one run: its disease and its changes may bring parameters and outputs."""

from collections.abc import Mapping
from typing import Any

from .core.extension import extend_parameters
from .core.spec import Spec

__all__ = ["extend_parameters", "spec_for"]


def spec_for(spec: Spec, given: Mapping[str, Any]) -> Spec:
    """The spec of a run with these keywords. For most runs it is `spec` itself."""
    return spec if spec.tailor is None else spec.tailor(spec, given)
