"""One branch, followed by us and by PyDSTool in about the same number of steps."""

import json
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.auto import TOLERANCE
from benchmarks.race import AGREEMENT, Outcome, match_steps
from benchmarks.timing import Row, alternately
from genbif_core.continuation.arclength.path import Point
from genbif_core.model.derivatives import jacobian
from genbif_core.model.expression import Expr, interpret, substitute
from genbif_core.systems.field import VectorField
from genbif_plugins.backends import pydstool
from genbif_plugins.backends.pydstool.runs import KINDS
from genbif_plugins.backends.pydstool.worker import CURVES

_TEMPLATES = {"add": "({}+{})", "sub": "({}-{})", "mul": "({}*{})", "div": "({}/{})", "neg": "(-{})"}
_ACCURACY = {"VarTol": TOLERANCE, "FuncTol": TOLERANCE, "TestTol": TOLERANCE, "MinStepSize": 1e-9}


def _texts(formulas: Sequence[Expr], names: dict[str, str]) -> list[str]:
    def visit(node: Expr, args: list[str]) -> str:
        if not args:
            return names[node.value] if node.op == "symbol" else f"({float(node.value)!r})"
        return _TEMPLATES[node.op].format(*args) if node.op in _TEMPLATES else f"{node.op}({','.join(args)})"

    return interpret(formulas, visit)


@dataclass
class Race:
    """PyCont does from the seed what `ours` does. The field's last parameter measures the way."""

    case: str
    kind: str
    ours: Callable[[], Outcome]
    field: VectorField
    seed: Point

    def _request(self, is_exact: bool, longest: float, steps: int) -> dict[str, Any]:
        """PyDSTool sorts names, so these are in their order. Constants are numbers: PyDSTool at its fastest."""
        n, m, model = self.field.n, self.field.m, self.field.model
        names = {name: f"{'yp'[k >= n]}{k:03}" for k, name in enumerate(self.field.names)}
        own, u = list(names.values()), self.seed.u.tolist()
        rates = substitute(model.equations, {name: x for name, x in model.parameters.items() if name not in names})
        system: dict[str, Any] = {"varspecs": dict(zip(own, _texts(rates, names), strict=False))}
        system |= {"ics": dict(zip(own[:n], u, strict=False)), "pars": dict(zip(own[n:], u[n:], strict=False))}
        if is_exact:
            rows = (f"[{','.join(_texts(row, names))}]" for row in jacobian(rates, list(model.variables)))
            system["fnspecs"] = {"Jacobian": [["t", *own[:n]], f"[{','.join(rows)}]"]}
        (code, labels), extra = CURVES[self.kind], slice(-1, None if self.kind == "hopf" else 0)
        settings = _ACCURACY | {"type": code, "LocBifPoints": labels, "freepars": own[n:], "MaxNumPoints": steps + 1}
        settings |= {"initpoint": dict(zip(own, u, strict=False)), "StepSize": longest, "MaxStepSize": longest}
        direction = [*self.seed.tangent[:m], *self.seed.tangent[extra]]
        return {"system": json.dumps(system), "settings": settings, "direction": direction, "extra": u[extra]}

    def _outcome(self, answer: dict[str, Any], end: float) -> Outcome:
        """Up to the first point past the end."""
        values = np.array(answer["rows"])[:, self.field.m - 1]
        past = np.flatnonzero((values - end) * (values[0] - end) <= 0)
        values = values[: past[0] + 1] if len(past) else values
        points = [(KINDS[label], x) for x, labels in zip(values, answer["labels"], strict=False) for label in labels]
        return Outcome(points, values[-1:], len(values) - len(points) - 1)

    @contextmanager
    def prepared(self) -> Iterator[list[Callable[[], Outcome]]]:
        """PyDSTool's runs that get our answer: with a Jacobian by differences, with the exact one, or both."""
        ours, longest = self.ours(), 0.0
        with _process() as ask:

            def run(request: dict[str, Any]) -> Outcome:
                return self._outcome(ask(request), ours.end[0])

            def steps_with(length: float) -> int:
                nonlocal longest
                longest = length
                return run(self._request(True, length, 3 * ours.steps // 2)).steps

            match_steps(steps_with, ours.steps, 0.01)
            steps = steps_with(longest) + len(ours.points)
            runs = [partial(run, self._request(is_exact, longest, steps)) for is_exact in (False, True)]
            answers = [run() for run in runs]
            right = [run for run, answer in zip(runs, answers, strict=True) if _agree(ours, answer)]
            assert right, f"{self.case}: PyDSTool disagrees\nours: {ours}\nPyDSTool: {answers}"
            yield right

    def timed(self) -> Row:
        with self.prepared() as runs:
            fastest = runs[int(np.argmin(alternately(*runs, repeats=2)))]
            (ours_s, peer_s), ours = alternately(self.ours, fastest, repeats=9), self.ours()
            return {
                **{"case": self.case, "peer": "pydstool", "ours_s": ours_s, "peer_s": peer_s, "ratio": ours_s / peer_s},
                **{"ours_steps": ours.steps, "peer_steps": fastest().steps, "special_points": len(ours.points)},
            }


def _agree(ours: Outcome, theirs: Outcome) -> bool:
    if [kind for kind, _ in ours.points] != [kind for kind, _ in theirs.points]:
        return False
    values = ([*(value for _, value in side.points)] for side in (ours, theirs))
    return np.allclose(*values, rtol=AGREEMENT) and abs(theirs.steps / ours.steps - 1) < 0.1


@contextmanager
def _process() -> Iterator[Callable[[dict[str, Any]], dict[str, Any]]]:
    script, patches = Path(__file__).with_name("pycont_process.py"), Path(*pydstool.__path__, "compatibility.py")
    command = [sys.executable, "-P", script, patches]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:

        def ask(request: dict[str, Any]) -> dict[str, Any]:
            assert process.stdin and process.stdout
            print(json.dumps(request), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield ask
