"""Compile plain Python methods of agents with Numba, so that they do just what Python does.

Numba reads the bytecode, infers types and makes machine code. But each operation is first replaced
by a call to a rule of ours, which either follows Python exactly, raises, or refuses to compile.

    values       the types: an agent is a number, and the model is a table of addresses
    sites        a place in the source, the one function through which rules are called, refusals
    rewriting    the Numba pass that replaces the operations
    arithmetic, objects, sequences, library
                 the rules for numbers, attributes, indices and calls
    substitutes  built-in functions, written in plain Python
    functions    compiling one function, and calling it
    program      the compiled whole, and what it assumed about the world outside
    tally        a row of the series
"""

from .program import Program
from .sites import Refusal
from .values import Everybody

__all__ = ["Everybody", "Program", "Refusal"]
