"""Other names and scales for generalized parameters, such as n = 1/(1 - eta)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from genbif_core.errors import InputError, unknown
from genbif_core.generalized.constraints import solved_for
from genbif_core.inputs.source import Source
from genbif_core.model.expression import Expr, names_in, substitute, symbol
from genbif_core.model.parser import parse, symbols


@dataclass(frozen=True)
class Scale:
    """A name for the derived parameter `root`: `forward` is it in terms of the root, `backward` the reverse.

    `plain` is the last name of the root that is only a renaming.
    """

    root: str
    plain: str
    forward: Expr
    backward: Expr
    definition: str = ""


class Notation:
    """Every name of every parameter. Any of them can be set or varied; `preferred` has each root's last one."""

    def __init__(self, roots: Iterable[str], entries: Mapping[str, str], source: Source) -> None:
        self.scales = {root: Scale(root, root, symbol(root), symbol(root)) for root in roots}
        self.preferred = {root: root for root in self.scales}
        self.symbols = symbols(self.scales)
        for name, text in entries.items():
            with source.at(name):
                self.scales[name] = scale = self._new_scale(name, text)
            self.preferred[scale.root], self.symbols[name] = name, symbol(name)

    def root(self, name: str) -> str:
        if name not in self.scales:
            raise InputError(unknown("parameter", name, self.shown()))
        return self.scales[name].root

    def shown(self) -> list[str]:
        """Return the names worth showing: all but those that were merely renamed."""
        renamed = {scale.definition for scale in self.scales.values()}
        return [name for name in self.scales if name not in renamed]

    def plain(self) -> dict[str, str]:
        """Return each root's last name before any rescaling."""
        return {root: self.scales[name].plain for root, name in self.preferred.items()}

    def plain_symbols(self) -> dict[str, Expr]:
        """Return the plain names as symbols, to substitute for the roots."""
        return {root: symbol(name) for root, name in self.plain().items()}

    def _new_scale(self, name: str, text: str) -> Scale:
        if name in self.scales:
            raise InputError(f"'{name}' is already a parameter")
        formula = parse(text, self.symbols)
        used = names_in(formula)
        if len(used) != 1:
            raise InputError(f"a new name must stand for one parameter, but this formula has {len(used)}")
        (old,) = used
        if (inverse := solved_for(old, formula - symbol(name))) is None:
            raise InputError(f"cannot solve for {old}; write the formula as (a*{old} + b)/(c*{old} + d)")
        before = self.scales[old]
        (forward,) = substitute([formula], {old: before.forward})
        (backward,) = substitute([before.backward], {old: inverse if formula.args else symbol(name)})
        plain = name if forward.op == "symbol" else before.plain
        return Scale(before.root, plain, forward, backward, text if formula.args else old)
