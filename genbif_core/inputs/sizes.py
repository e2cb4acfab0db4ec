"""The limits on what a file may ask for, so that a faulty one is refused before it exhausts the time or the memory."""

from genbif_core.errors import InputError

MAX_BYTES = 2_000_000
# Annotations make most of an SBML file.
MAX_XML_BYTES = 20_000_000
MAX_ENTRIES = 200_000
MAX_DEPTH = 30
MAX_XML_DEPTH = 500
MAX_FORMULA = 100_000
MAX_NESTING = 100
MAX_EXPONENT = 1_000_000
MAX_VARIABLES = 2000
# With dense linear algebra, a diagram's time grows as the cube of this. At the limit the simplest takes minutes.
MAX_DENSE_VARIABLES = 900
# Operations, once functions, sums and arrays are written out. A definition counts once, however often it is used.
MAX_OPERATIONS = 1_000_000

TOO_MANY_VARIABLES = f"more than the limit of {MAX_VARIABLES} variables"


def check_length(text: str) -> None:
    if len(text) > MAX_FORMULA:
        raise InputError(f"a formula is longer than the limit of {MAX_FORMULA:,} characters; split it into definitions")


def check_dense_size(name: str, variables: int) -> None:
    if variables > MAX_DENSE_VARIABLES:
        raise InputError(
            f"{name} has {variables} variables, and equilibria are computed with dense matrices for at most "
            f"{MAX_DENSE_VARIABLES}. Use fewer, as on a coarser grid. `simulate` takes up to {MAX_VARIABLES}."
        )
