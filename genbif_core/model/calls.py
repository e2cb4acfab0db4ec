"""Names that are written like calls, such as the delay N(t - tau).

They are named for what they are. Taken for a missing *, each would become a valid model that means something else.
"""

import re
from collections.abc import Collection

from genbif_core.errors import InputError
from genbif_core.inputs.names import NAME_IN_TEXT
from genbif_core.inputs.schema import plain_operators
from genbif_core.model.parser import FUNCTIONS

# A name, the first word in its brackets, and the sign after that.
_CALL = re.compile(rf"({NAME_IN_TEXT})\s*[(\[](?=\s*(\w*)\s*(.?))")


def refuse_false_calls(text: str, moving: Collection[str], time: Collection[str], known: Collection[str]) -> None:
    """Refuse a delay of, or an argument to, one of the `moving` names. An undeclared `t` counts as the time too."""
    times = {*time, *(name for name in ("t", "time") if name not in known)}
    for name, first, sign in _CALL.findall(plain_operators(text)):
        if name.lower() == "delay" and (sign == "," or name not in known):
            raise InputError(_refusal(f"{name}(…)"))
        if name not in moving or name in FUNCTIONS:
            continue
        if first in times and sign in ("-", "+"):
            raise InputError(_refusal(f"{name}({first} {sign} …)"))
        if first == "0" and sign in (")", "]"):
            raise InputError(f"a formula cannot use the starting value {name}(0); make that a parameter")
        if (first in times or first in moving) and sign in (")", "]", ","):
            raise InputError(f"{name} takes no arguments; the name alone stands for its present value")


def _refusal(term: str) -> str:
    return f"{term} is a delay, which is not supported; genbif reads ordinary differential equations"
