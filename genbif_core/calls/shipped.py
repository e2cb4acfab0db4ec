"""The calls of the shipped stages. Editors and type checkers read them in `shipped.pyi`, which `make stubs` writes."""

from genbif_core.calls.functions import function_of
from genbif_core.declarations import shipped_declarations

for _function in map(function_of, shipped_declarations()):
    # Pickle finds a function by its module and name, as when a pool of processes is given one.
    _function.__module__ = __name__
    globals()[_function.__name__] = _function
