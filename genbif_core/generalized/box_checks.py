"""Whether a box of parameters suits a model."""

from collections.abc import Sequence

import numpy as np

from genbif_core.errors import InputError
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.generalized.strata.cube import Cube
from genbif_core.generalized.surface_set import Box
from genbif_core.model.expression import names_in
from genbif_core.model.specific import Model

_PROBES = 4000  # Enough to give the part of the box to about 1%.


def check_box(model: GeneralizedModel | Model, box: Box) -> None:
    if len(box) != 3:
        advice = "; a fourth can be given to 'slide'" * (len(box) == 4)
        raise InputError(f"a surface needs three parameters to vary, not {len(box)}{advice}")
    check_names(model, list(box))


def check_names(model: GeneralizedModel | Model, names: Sequence[str]) -> None:
    if isinstance(model, GeneralizedModel):
        model.check_distinct(names)
        return
    for name in names:
        model.check_parameter(name)


def broken_constraints(model: GeneralizedModel, box: Box) -> list[str]:
    """Return a note for each constraint that fails in the box. The surfaces fill the box all the same."""
    points = Cube(box).parameters(np.random.default_rng(0).uniform(-1, 1, (_PROBES, 3)))
    values, notes = model.root_values(list(box)), []
    for one in (constraint.given(values) for constraint in model.all_constraints()):
        if not set(names_in(one.left, one.right)) <= set(box) or (holds := one.holds(list(box), points)).all():
            continue
        which = f"In every model of this class {one.text}" if one.is_implied else f"The class requires {one.text}"
        if one.is_equation:
            notes.append(f"{which}, but not in this box. To keep it, leave one of its parameters without a value.")
        else:
            notes.append(f"{which}, which fails in about {max(1 - holds.mean(), 0.01):.0%} of the box.")
    return list(dict.fromkeys(notes))
