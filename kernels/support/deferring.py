"""Optimise a merged helper once, in the kernel that it ends up in.

Numba optimises every function, and makes machine code of it, together with all that it calls. So
a helper that lies three calls deep is compiled four times. One that is only ever merged into its
callers needs no machine code of its own.

Numba has no public way to skip that. If its private names change, kernels only compile slower.
"""

from typing import Any

try:
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler
except ImportError:
    JITCodeLibrary = Compiler = object


class _Unoptimised(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        self._finalized = True  # or asking for the callers' copy would come back here
        self._get_module_for_linking()
        self._finalized = False
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._optimize_final_module()  # which now only drops them


class _Deferring(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _Unoptimised(self.state.targetctx.codegen(), "merged helper")


def left_to_callers() -> dict[str, Any]:
    """The options for a function that Python never calls in its compiled form."""
    known = all(
        hasattr(JITCodeLibrary, name)
        for name in ("_optimize_final_module", "_get_module_for_linking")
    )
    return {"pipeline_class": _Deferring} if known else {}
