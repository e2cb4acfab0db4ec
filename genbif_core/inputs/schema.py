"""The field types that models, studies and commands share, and validation with one clear message."""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from genbif_core.errors import InputError, unknown
from genbif_core.inputs.arithmetic import NUMBER, value_of_arithmetic
from genbif_core.inputs.source import Source

# A range narrower than this part of its ends would have too few doubles in it to take steps along.
_NARROWEST = 1e-10
# A count of up to this many digits is read exactly, as a long seed must be. A longer one is read as a float.
_EXACT_DIGITS = 300
_PASTED = str.maketrans({**dict.fromkeys("−–‐‑", "-"), **dict.fromkeys("×·⋅∙∗", "*"), **dict.fromkeys("÷∕⁄", "/")})
_PASTED |= str.maketrans({"≥": ">=", "≤": "<=", "≠": "!="})


def plain_operators(text: str) -> str:
    """Replace the typeset operators and powers of ten in text from a paper by those of a keyboard."""
    if not text.isascii():
        text = re.sub(r"(?<![\w.])10(⁻?[⁰¹²³⁴-⁹]+)", lambda x: "10^" + unicodedata.normalize("NFKC", x[1]), text)
    return unicodedata.normalize("NFC", text).translate(_PASTED)


def spelled_as(name: str, known: Collection[str], ignores_case: bool = False) -> str:
    """Return the one known name that looks like this one, as mu looks like the micro sign, or else the name itself."""
    if name in known:
        return name

    def look(text: str) -> str:
        return unicodedata.normalize("NFKC", text.casefold() if ignores_case else text)

    alike = [other for other in known if look(other) == look(name)]
    return alike[0] if len(alike) == 1 else name


def to_number(value: Any) -> float:
    """A finite number, from a number or from text such as `1e-3`, `8/3` or `2*pi`."""
    if isinstance(value, str):
        value = _typed_number(value)
    try:
        number = float(value)
    except (TypeError, OverflowError):
        raise InputError("expected a number") from None
    if not math.isfinite(number):
        raise InputError(f"expected a finite number, not {number}")
    return number


def _typed_number(typed: str) -> float:
    text = " ".join(plain_operators(typed).split())
    if re.fullmatch(r"[-+]?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?", text):
        raise InputError(f"'{typed}' has a decimal comma; write a point")
    # As a paper prints it: 2.5×10^-3 or 2.5×10⁻³.
    text = re.sub(r"^([-+]?[0-9.]+) ?\* ?10(?:\^|\*\*)([-+]?[0-9]+)$", r"\1e\2", text)
    if (match := re.fullmatch(rf"([-+]?{NUMBER})(?: ?/ ?({NUMBER}))?", text)) and float(match[2] or 1):
        return float(match[1]) / float(match[2] or 1)
    # These two come from a paper's table, and would be quite another number if they were taken for arithmetic.
    if re.search(r"\* ?10 ?-[0-9]+$", text) or re.search(r"[×·⋅] ?10[1-9][0-9]?$", typed):
        raise InputError(f"'{typed}' seems to have lost an exponent; write a power of ten as in 2.5e-3")
    if (match := re.fullmatch(rf"({NUMBER}) ?- ?({NUMBER})", text)) and float(match[1]) < float(match[2]):
        raise InputError(f"expected a number, and '{typed}' looks like a range")
    if (value := value_of_arithmetic(text)) is None or math.isnan(value):
        raise InputError(f"expected a number, not '{typed}'" + "; it has no finite value" * (value is not None))
    return value


def to_range(value: Any) -> tuple[float, float]:
    """The lower and upper end, from `low:high` or a pair, in either order."""
    ends = value.split(":") if isinstance(value, str) else value
    if isinstance(ends, Mapping) or not hasattr(ends, "__len__") or len(ends) != 2:
        raise InputError(f"expected a range such as 0:1 or [0, 1], not '{value}'")
    low, high = sorted(to_number(end) for end in ends)
    if not _NARROWEST * max(abs(low), abs(high)) < high - low < math.inf:
        raise InputError(f"the range {low:g}:{high:g} is empty, or too narrow or wide for double precision")
    return low, high


def to_count(value: Any) -> int:
    """A whole number, which may be written as `1e8` or `100_000`."""
    if isinstance(value, str) and "," in value:
        raise InputError(f"write a whole number without commas, such as 1000000 or 1e6, not '{value}'")
    if isinstance(value, int | str) and re.fullmatch(rf"\s*[0-9]{{1,{_EXACT_DIGITS}}}\s*", str(value)):
        return int(value)
    number = to_number(value.replace("_", "") if isinstance(value, str) else value)
    if number != int(number):
        raise InputError(f"expected a whole number, not {value}")
    return int(number)


def to_name(value: Any) -> str:
    name = unicodedata.normalize("NFC", str(value))
    if not name.isidentifier():
        raise InputError(f"'{name}' is not a name: use letters, digits and _, and start with a letter")
    return name


def to_formula(value: Any) -> str:
    if isinstance(value, str):
        return value
    if value is None or isinstance(value, list | dict):
        raise InputError("expected a formula")
    return str(value) if isinstance(value, int) else repr(to_number(value))


Number = Annotated[float, BeforeValidator(to_number)]
Count = Annotated[int, BeforeValidator(to_count)]
Range = Annotated[tuple[float, float], BeforeValidator(to_range)]
Name = Annotated[str, BeforeValidator(to_name)]
Formula = Annotated[str, BeforeValidator(to_formula)]


def as_list(value: Any) -> Any:
    """Let one item stand for a list of one."""
    return [] if value is None else [value] if isinstance(value, str) else value


def _as_numbers(value: Any) -> Any:
    return [value] if isinstance(value, int | float) else as_list(value)


def as_changes(value: Any) -> Any:
    return {value: None} if isinstance(value, str) else value


def as_frozen(value: Any) -> Any:
    """A name, `name=value`, a mapping, or a list of those, as one mapping. A name alone has the value None."""
    if not isinstance(value, str | list | tuple):
        return value
    found: dict[str, Any] = {}
    for item in as_list(value):
        name, sign, text = (part.strip() for part in str(item).partition("="))
        for key, number in item.items() if isinstance(item, Mapping) else [(name, text if sign else None)]:
            if key in found:
                raise InputError(f"'{key}' is given twice")
            found[key] = number
    return found


# The variables, or the time, that become parameters.
Frozen = Annotated[dict[Name, Any], BeforeValidator(as_frozen)]
# New values by name. The name of a model's named set stands alone.
Changes = Annotated[dict[Name, Any], BeforeValidator(as_changes)]
Names = Annotated[list[Name], BeforeValidator(as_list)]
Numbers = Annotated[list[Number], BeforeValidator(_as_numbers)]


class Schema(BaseModel):
    """Base of every validated mapping. Unknown keys are refused; a key may be in any case or left empty."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, Mapping):
            return data
        cleaned: dict[str, Any] = {}
        spelt = {name: field.alias or name for name, field in cls.model_fields.items()}
        spelt |= {alias: alias for alias in spelt.values()}
        # Where two keys differ only in their case, as K and k do, each must be spelt exactly.
        spelt = {name.lower(): alias for name, alias in spelt.items()} | spelt
        for key, value in data.items():
            if (name := spelt.get(str(key)) or spelt.get(str(key).lower())) is None:
                raise _BadKey(key, unknown("key", str(key), cls.model_fields))
            if name in cleaned:
                raise _BadKey(key, f"'{name}' is given twice")
            cleaned[name] = value
        return {name: value for name, value in cleaned.items() if value is not None}

    @field_validator("*", mode="before")
    @classmethod
    def _typed_numbers(cls, value: Any, info: ValidationInfo) -> Any:
        """Let a setting of the plain type `int` or `float` take arithmetic such as `2*pi`, as a `Number` does."""
        field = cls.model_fields[str(info.field_name)]
        # A command gives every value as text, also one of a choice of numbers.
        if get_origin(field.annotation) is Literal and value not in get_args(field.annotation):
            return next((choice for choice in get_args(field.annotation) if str(choice) == value), value)
        if isinstance(value, str | float) and not any(isinstance(x, BeforeValidator) for x in field.metadata):
            if field.annotation in (int, int | None):
                return to_count(value)
            if field.annotation in (float, float | None):
                return to_number(value)
        return value


class _BadKey(InputError):
    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


_EXPECTED = {
    "missing": "this entry is missing or empty",
    "dict_type": "expected entries of the form 'name: value'",
    "model_type": "expected entries of the form 'name: value'",
    "list_type": "expected a list such as [a, b]",
    "string_type": "expected text",
    "too_long": "too many entries",
    "too_short": "too few entries",
}

S = TypeVar("S", bound=Schema)


def validate(schema: type[S], data: Any, source: Source) -> S:
    """`data` as an instance of `schema`, or an input error for its first mistake."""
    try:
        return schema.model_validate(data)
    except ValidationError as errors:
        first = errors.errors()[0]
    path = [key for key in first["loc"] if key != "[key]"]
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, _BadKey):
        path.append(cause.key)
        if source.holds_template(*path):
            cause = f"{cause}. No key may be there only for '<<'; put the anchor on the first entry that uses it"
    words = first["msg"].replace("Input should", "this should")
    raise source.error(str(cause) if cause else _EXPECTED.get(first["type"], words), *path)
