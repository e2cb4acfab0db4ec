"""Unstable branches that lie on one another in a picture must not add up to a solid line."""

import numpy as np
import pytest
from support import ALL_TESTS

import genbif_core as genbif
from genbif_core.generalized.frames import frames_of
from genbif_core.plot.overlaps import repeated_segments
from genbif_core.plot.traces import Tracer

full_size = pytest.mark.skipif(not ALL_TESTS, reason="make test-all runs it")


def mirror(tilt=0.0):
    """The two halves of a subcritical pitchfork have the same z and v."""
    rates = {"x": "p*(x - 2) + (x - 2)^3", "z": "1 + 3*(x - 2)^2 - z - z^2", "v": "1 + 9*(x - 2)^4 - v - v^3"}
    return genbif.Model(
        variables={"x": 2, "z": 1, "v": 1},
        parameters={"p": -0.5},
        definitions={"square": f"(x - 2)^2 + {tilt}*x"},
        equations=rates,
        domain="z >= 0",
    )


def dashed_length(figure):
    lines = [line.get_xydata() for line in figure.axes[0].lines if line.is_dashed()]
    return sum(np.nansum(np.abs(np.diff(xy[:, 0]))) for xy in lines)


def inked_part(figure, places):
    figure.canvas.draw()
    image = np.asarray(figure.canvas.buffer_rgba())[::-1, :, 0]
    columns, rows = figure.axes[0].transData.transform(places).astype(int).T
    return np.mean(image[rows, columns] < 128)


def test_mirror_images_stay_dashed_and_part_again_in_a_closer_view():
    figure = genbif.diagram(mirror(1e-4), {"p": (-1, 0.5)}, cycles=False).plot(variable="square")
    assert dashed_length(figure) == pytest.approx(1 + 0.5, abs=0.02)
    figure.set_dpi(300)
    p = np.linspace(-0.95, -0.1, 500)
    assert inked_part(figure, np.column_stack([p, -p])) == pytest.approx(3 / 4.8, abs=0.05)
    figure.axes[0].set(xlim=(-0.502, -0.498), ylim=(0.498, 0.502))
    assert dashed_length(figure) == pytest.approx(2 + 0.5, abs=1e-3)


def test_only_a_line_that_runs_along_another_is_repeated():
    t = np.linspace(0, 1, 1001)
    fan = [np.column_stack([t, np.full(len(t), height)]) for height in np.arange(0.3, 0.7, 0.012)]
    assert not np.any(repeated_segments([*fan, np.column_stack([np.full(len(t), 0.5), t])]))
    twice = 0.5 + 0.4 * np.column_stack([np.cos(4.003 * np.pi * t), np.sin(4.003 * np.pi * t), 0 * t])
    (is_repeated,) = repeated_segments([twice])
    assert not is_repeated[:495].any()
    assert is_repeated[505:].all()


@full_size
def test_the_page_draws_mirror_images_once():
    combined = genbif.mapping(mirror(), {"p": (-1, 0.5)}, cycles=False, axes=["alpha_z", "loss_z_1", "alpha_v"])
    (trace,) = (x for x in Tracer(frames_of(combined), combined).branches() if x["name"].endswith("unstable"))
    heights = np.array(trace["z"], dtype=float)
    assert np.nansum(np.abs(np.diff(heights))) == pytest.approx(np.nanmax(heights) - np.nanmin(heights), rel=0.01)
    assert len(trace["text"]) == len(heights)


@full_size
def test_vegetation_patterns_of_little_biomass_stay_dashed():
    def spread(name, k):
        return f"({name}{max(k - 1, 0)} - 2*{name}{k} + {name}{min(k + 1, 19)})"

    rates = {f"w{k}": f"a - w{k} - w{k}*n{k}^2 + 100*{spread('w', k)}" for k in range(20)}
    rates |= {f"n{k}": f"w{k}*n{k}^2 - 0.45*n{k} + {spread('n', k)}" for k in range(20)}
    model = genbif.Model(
        variables={f"{name}{k}": start for k in range(20) for name, start in (("w", 0.2), ("n", 3))},
        parameters={"a": 2},
        definitions={"mean_n": f"({' + '.join(f'n{k}' for k in range(20))})/20"},
        equations=rates,
    )
    figure = genbif.diagram(model, {"a": (0.1, 3)}, cycles=False).plot(variable="mean_n")
    figure.set_dpi(300)
    checked = 0
    for xy in (line.get_xydata() for line in figure.axes[0].lines if line.is_dashed()):
        inside = (xy[:, 0] > 1) & (xy[:, 0] < 1.4) & (xy[:, 1] > 0.05) & (xy[:, 1] < 0.7)
        for k in np.flatnonzero(np.diff(inside * 1) > 0):
            run = xy[k + 1 : k + 1 + np.argmin(np.append(inside[k + 1 :], False))]
            assert inked_part(figure, np.linspace(run[:-1], run[1:], 9).reshape(-1, 2)) < 0.85
            checked += 1
    assert checked >= 4
