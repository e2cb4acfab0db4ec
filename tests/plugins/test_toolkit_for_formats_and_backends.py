"""A plugin outside the core can read a format, or take the steps of a diagram, with only the toolkit."""

import ast
import inspect
import runpy

import numpy as np
import pytest
from support import assert_points, manual_blocks, model_of

import genbif_core as genbif
from genbif_core.toolkit import backends, formats


@pytest.mark.parametrize("toolkit", [backends, formats])
def test_every_class_and_function_has_a_docstring(toolkit):
    public = [one for name in toolkit.__all__ if callable(one := getattr(toolkit, name))]
    assert [one for one in public if not ast.get_docstring(ast.parse(inspect.getsource(one)).body[0])] == []


def test_the_reader_in_the_manual(here):
    (here / "reader.py").write_text(manual_blocks("docs/formats.md", "python")[-1])
    read, file = runpy.run_path("reader.py")["read"], here / "two.rates"
    file.write_text("x: 1 - x^2\ny: x - y\n")
    assert read(file).rhs([2, 3]).tolist() == [-3, -1]
    file.write_text("x: -x\n\ny: z\n")
    with pytest.raises(genbif.InputError, match="line 3: unknown name 'z'"):
        read(file)


class Newton(backends.ExternalPackage):
    """One step of pseudo-arclength continuation in one variable, which reports no special point."""

    def follow(self, request):
        request, code = request.normalized(), backends.SourceCode(request.equations, "python")
        lines = code.rates("f") + code.derivatives("slopes", request.equations.variables + request.equations.parameters)
        start, tangent = (np.append(one.states, one.parameters) for one in (request.start, request.tangent))
        u, f, slopes = start + request.first * tangent, np.zeros(1), np.zeros((1, 2))
        for _ in range(5):
            exec("\n".join(lines), {"y": u[:1], "p": u[1:], "c": request.constants, "f": f, "slopes": slopes})  # noqa: S102
            u = u - np.linalg.solve([slopes[0], tangent], [f[0], 0])
        return [backends.Solution(u[None, :1], u[1:])]


class Mine(backends.ExternalBackend):
    name, locates = "mine", ()

    def start(self, folder):
        return Newton()


def test_a_package_that_only_takes_steps():
    diagram = Mine().diagram(model_of({"x": "a + 3*x - x^3"}, {"a": 0.5}), {"a": (-3, 3)})
    assert_points(diagram, fold=[-2, 2])
    assert [branch.backend for branch in diagram.branches] == ["mine"]
