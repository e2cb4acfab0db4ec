"""A model's formulas in the form in which they are differentiated and compiled.

The model keeps what its user wrote, for text, exports and LaTeX. The form here has operations that no user can write,
which `elementary.py` turns back into ordinary functions once the derivatives are taken.
"""

from collections.abc import Sequence

from genbif_core.model.differences import with_exact_differences
from genbif_core.model.expression import Expr
from genbif_core.model.fractions import without_removable_poles
from genbif_core.model.overflow import with_logistic_functions, with_scaled_denominators
from genbif_core.model.zeros import without_common_zeros


def without_cancellation(formulas: Sequence[Expr]) -> list[Expr]:
    """Return the same functions, written so that they and their derivatives keep their digits near 0/0 and ∞/∞.

    Apply it again after dividing by a variable, as for a rate per capita.
    """
    smooth = without_common_zeros(with_exact_differences(formulas))
    # A logistic function must not be put over a common denominator, but a sum of rates, as in 1/(α + β), may cancel.
    return with_scaled_denominators(without_removable_poles(with_logistic_functions(smooth)))
