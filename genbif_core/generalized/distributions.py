"""The distributions from which parameters are drawn. A parameter's plausible range is one of these."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, PlainSerializer, PlainValidator

from genbif_core.errors import InputError
from genbif_core.inputs.schema import to_name, to_range

_JOINT = ("simplex", "shares")


class Distribution(NamedTuple):
    """`uniform` or `log_uniform` for one parameter. Several sum to one on a `simplex`, and to less as `shares`."""

    kind: str
    low: float = 0.0
    high: float = 1.0

    @property
    def is_joint(self) -> bool:
        return self.kind in _JOINT

    def in_words(self) -> str:
        if self.is_joint:
            return f"0 to 1, {'as a branching parameter' if self.kind == 'shares' else 'on a simplex'}"
        return f"{self.low:.6g} to {self.high:.6g}" + ", log-uniform" * (self.kind == "log_uniform")

    def __str__(self) -> str:
        """Return the distribution as it is written in a file or a command."""
        ends = ":".join(repr(end).removesuffix(".0") for end in (self.low, self.high))
        return self.kind if self.is_joint else "log:" * (self.kind == "log_uniform") + ends


# The plausible ranges of the kinds of generalized parameter.
BRANCHING = Distribution("shares")
ELASTICITY = Distribution("uniform", 0.0, 2.0)
MAGNITUDE = Distribution("log_uniform", 0.1, 10.0)
FRACTION = Distribution("uniform")


def to_distribution(value: Any) -> Distribution:
    """Read `[0, 1]`, `0:1`, `log:0.01:1`, `{log_uniform: [0.01, 1]}`, `simplex` or `shares`."""
    if isinstance(value, Distribution):
        return value
    word = "uniform"
    if isinstance(value, Mapping) and len(value) == 1:
        ((word, value),) = value.items()
    elif isinstance(value, str) and (match := re.fullmatch(r"\s*(?!pi\b|\w+\()([A-Za-z][A-Za-z_-]*)[\s:]*(.*)", value)):
        word, value = match.groups()
    kind = re.sub(r"^log([_-]?uniform)?$", "log_uniform", str(word).lower())
    if kind in _JOINT and not value:
        return Distribution(kind)
    if kind not in ("uniform", "log_uniform"):
        raise InputError(f"expected a range such as 0:1 or log:0.01:1, or 'simplex' or 'shares', not '{word}'")
    low, high = to_range(value)
    if kind == "log_uniform" and low <= 0:
        raise InputError(f"a log-uniform range must lie above zero, and this one starts at {low:g}")
    return Distribution(kind, low, high)


def names_of(key: str) -> list[str]:
    """Return the parameters of a key such as `a, b, c`."""
    return [to_name(name) for name in re.split(r"[\s,]+", str(key).strip())]


NameGroup = Annotated[str, BeforeValidator(lambda key: ", ".join(names_of(key)))]
Distributed = Annotated[Distribution, PlainValidator(to_distribution), PlainSerializer(str)]
