"""What a reader sees: line styles, labels, captions, and which thing hides which."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from exact_connections import leaf_plane, nagumo_diagram, pulse
from matplotlib.text import Annotation, Text
from support import diagram_of, direct, model_of, shipped_diagram

import genbif_core as genbif
from genbif_core.diagrams.kinds import kind_named
from genbif_core.plot import style
from genbif_core.plot.guides import level_lines
from genbif_core.plot.options import PanelOptions
from genbif_core.plot.picture import Picture
from genbif_core.plot.raster import Raster
from genbif_core.plot.text import math
from genbif_core.registry import stage_named
from genbif_core.surfaces.mesh import Mesh


def texts(figure):
    return " ".join(text.get_text() for text in figure.findobj(Text)).replace("\u00a0", " ")


def labels(axes):
    return [text for text in axes.texts if isinstance(text, Annotation)]


def lines_of(axes, colour):
    """The lines of a colour, without marks."""
    return [line for line in axes.lines if line.get_color() == colour and line.get_linestyle() != "None"]


def marks_of(axes, kind):
    look = kind_named(kind)
    return np.vstack(
        [m.get_xydata() for m in axes.lines if (m.get_marker(), m.get_mfc()) == (look.marker, look.colour)]
    )


def assert_labels_apart(figure, least):
    figure.canvas.draw()
    for axes in figure.axes:
        boxes = [text.get_window_extent() for text in axes.texts]
        assert len(labels(axes)) >= least
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def bautin(**parameters):
    """Circles of radius r and period 2π, where a + b r² - r⁴ = 0."""
    return genbif.Model(
        variables={"x": 1, "y": 0},
        parameters={"a": 0.3, "b": 1} | parameters,
        definitions={"g": "a + b*(x^2 + y^2) - (x^2 + y^2)^2"},
        equations={"x": "g*x - y", "y": "g*y + x"},
    )


@cache
def bautin_diagram():
    return genbif.diagram(bautin(), {"a": (-1, 1)})


@cache
def bautin_plane():
    return genbif.diagram(bautin(), {"a": (-1, 1), "b": (-1.5, 1.5)})


def tilted_square(slope):
    corners = np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]])
    return Mesh(np.column_stack([corners, slope * corners[:, 0]]), np.array([[0, 1, 2], [0, 2, 3]]))


def test_crossing_surfaces_hide_one_another_on_each_side():
    raster = Raster([tilted_square(1), tilted_square(-1)], 1, 40)
    red, _, blue, _ = raster.image([style.SURFACES["hopf"], style.SURFACES["fold"]]).transpose(2, 0, 1)
    assert (red > blue)[:, 20:].all()
    assert (blue > red)[:, :20].all()
    assert raster.layers_before(np.array([[0.5, 0, z] for z in (0.7, 0, -0.7)]), 0.01).tolist() == [0, 1, 2]


@pytest.mark.parametrize("elevation", [60, -60])
def test_a_branch_goes_behind_the_surface_at_its_hopf_point(elevation):
    box = {"r": (0, 0.5), "c_x": (0, 0.6), "gamma": (0.1, 1)}
    combined = genbif.mapping(shipped_diagram("rosenzweig_macarthur", "K", 1, 30), axes=box)
    (axes,) = combined.plot(view=(20, elevation)).axes
    (hopf,) = next(line for line in axes.lines if line.get_marker() == "o").get_xydata()
    branch = [line for line in axes.lines if line.get_linewidth() == style.LINE_WIDTH and len(line.get_xydata()) > 1]
    touching = [line for line in branch if np.linalg.norm(line.get_xydata() - hopf, axis=1).min() < 0.02]
    longest = sorted(touching, key=lambda line: len(line.get_xydata()))[-2:]
    # The stable part lies on the side of the surface that the box's top is on.
    is_faint = {line.get_linestyle(): line.get_alpha() is not None for line in longest}
    assert is_faint == {"-": elevation < 0, "--": elevation > 0}


def test_stable_is_solid_and_unstable_dashed():
    (axes,) = diagram_of({"x": "p - x^2"}, (-1, 1)).plot().axes
    halves = {line.get_linestyle(): line.get_ydata() for line in axes.lines if len(line.get_ydata()) > 2}
    assert (halves["-"].min(), halves["--"].max()) == pytest.approx((0, 0), abs=1e-9)


@pytest.mark.parametrize("arguments", [("lke", "K", 0, 2), ("diehl", "z", 0.1, 50)])
def test_no_label_lies_over_another(arguments):
    assert_labels_apart(genbif.mapping(shipped_diagram(*arguments)).plot(), 4)


def test_cycles_are_their_extremes_solid_if_stable_and_dashed_if_not():
    (axes,) = bautin_diagram().plot(variable="x").axes
    lines = lines_of(axes, style.CYCLE_COLOUR)
    assert sorted((line.get_linestyle(), line.get_ydata().mean() > 0) for line in lines) == [
        (dashes, is_upper) for dashes in ("-", "--") for is_upper in (False, True)
    ]
    for line in lines:
        a, r = line.get_xydata().T
        assert a + r**2 - r**4 == pytest.approx(0, abs=1e-3)
        assert np.all((r**2 - 0.5) * (1 if line.get_linestyle() == "-" else -1) > -1e-3)
    assert marks_of(axes, "cycle_fold") == pytest.approx(np.array([[-0.25, 0.5**0.5], [-0.25, -(0.5**0.5)]]), abs=1e-3)
    assert axes.get_ylim()[1] > ((1 + 5**0.5) / 2) ** 0.5
    assert {label.get_text() for label in labels(axes)} == {"H", "LPC"}


def test_cycles_differ_from_equilibria_without_colour():
    (axes,) = bautin_diagram().plot(variable="x").axes
    # The equilibrium is zero throughout, and yet no boundary.
    equilibria = [line for line in lines_of(axes, "k") if len(line.get_xydata()) > 2]
    widest = max(line.get_linewidth() for line in lines_of(axes, style.CYCLE_COLOUR))
    assert len(equilibria) == 2
    assert all(line.get_linewidth() > 1.5 * widest for line in equilibria)
    beads = [line for line in axes.lines if line.get_color() == style.CYCLE_COLOUR and line.get_marker() == "o"]
    assert {line.get_mfc() for line in beads if len(line.get_xdata()) > 2} == {style.CYCLE_COLOUR, "white"}


def test_only_a_diagram_with_cycles_has_a_panel_for_the_period():
    with_cycles = shipped_diagram("rosenzweig_macarthur", "K", 1, 30)
    *_, period = with_cycles.plot(limits={"period": (40, 70)}).axes
    assert (period.get_ylabel(), period.get_yscale(), period.get_ylim()) == ("period", "linear", (40, 70))
    assert marks_of(period, "hopf")[0] == pytest.approx([21, 2 * np.pi / with_cycles.points[1].coefficients["omega"]])
    without = genbif.diagram("rosenzweig_macarthur", {"K": (1, 30)}, cycles=False)
    assert [axes.get_ylabel() for axes in without.plot().axes] == ["$X$", "$Y$"]
    assert without.plot().axes[1].get_ylim() == pytest.approx((-0.84, 12.84))
    assert "no cycles" in texts(without.plot(period=True))


def test_periods_over_decades_are_logarithmic_and_their_end_is_shown():
    figure = shipped_diagram("deb", "N", 0, 8).plot()
    assert figure.axes[2].get_yscale() == "log"
    (asymptote,) = lines_of(figure.axes[2], style.CONNECTION_COLOUR)
    assert asymptote.get_xdata() == pytest.approx(7.10999)


def test_a_connection_gets_a_panel_with_its_orbit():
    diagram = genbif.diagram(pulse(), {"p": (0.1, 0.4)})
    for axes, order in [(diagram.plot().axes[-1], 1), (diagram.plot(connection=1, variables=("v", "u")).axes[0], -1)]:
        assert (axes.get_xlabel(), axes.get_ylabel())[::order] == ("$u$", "$v$")
        u, v = max((line.get_xydata() for line in axes.lines), key=len).T[::order]
        assert v**2 == pytest.approx(u**2 - 2 * u**3 / 3, abs=1e-5)
        assert u.max() == pytest.approx(1.5, abs=1e-3)


def test_a_plane_hides_the_kinds_that_it_is_told_to():
    for hide, shown in [([], True), (["homoclinic"], False)]:
        (axes,) = leaf_plane().plot(hide=hide).axes
        assert bool(lines_of(axes, style.CURVES["homoclinic"].colour)) is shown


def test_a_cascade_keeps_its_labels_apart():
    diagram = genbif.diagram("adaptive_control", {"alpha": (0.5, 3)}, connect=False)
    assert_labels_apart(diagram.plot(), 5)
    doublings = [point for point in diagram.points if point.kind == "period_doubling"]
    crowded = replace(diagram, points=diagram.points + 20 * doublings)
    figure = crowded.plot(period=True)
    assert_labels_apart(figure, 8)
    # The first doubling, which ends the widest stretch of stable cycles, is among those that keep their label.
    assert f"PD$_{{{len(doublings)}}}$" in texts(figure)
    assert len(marks_of(figure.axes[0], "period_doubling")) == 21 * len(doublings)


@pytest.mark.parametrize(("power", "name"), [(1, "transcritical curve"), (2, "branch point curve")])
def test_a_curve_is_called_transcritical_only_where_it_is(power, name):
    model = genbif.Model(variables={"x": 1}, parameters={"a": 1, "b": 0.2}, equations={"x": f"x*(a - b - x^{power})"})
    (legend,) = genbif.diagram(model, {"a": (-1, 2), "b": (0, 1.5)}).plot().legends
    assert [text.get_text() for text in legend.texts] == [f"BP: {name}"]


def test_a_plane_tells_the_two_kinds_of_hopf_curve_apart():
    figure = bautin_plane().plot()
    (axes,) = figure.axes
    halves = {line.get_linestyle(): line.get_ydata() for line in lines_of(axes, style.CURVES["hopf"].colour)}
    assert [(b.min(), b.max()) for b in (halves["-"], halves["--"])] == [
        pytest.approx(ends, abs=1e-6) for ends in [(-1.5, 0), (0, 1.5)]
    ]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("$a$", "$b$")
    assert {label.get_text() for label in labels(axes)} == {"GH", "H$^{-}$", "H$^{+}$", "LPC"}
    assert all(name in texts(figure) for name in ("subcritical Hopf", "supercritical Hopf", "Bautin", "cycle fold"))
    assert_labels_apart(figure, 4)


def test_no_two_kinds_of_curve_differ_in_colour_alone():
    strokes = [*style.CURVES.values(), *style.OTHER_CURVES, style.CURVES["hopf"]._replace(dashes=style.DASHES)]
    assert not any(a.dashes == b.dashes and abs(a.width - b.width) < 0.5 for a, b in combinations(strokes, 2))


def test_a_hopf_curve_is_drawn_whole_where_l1_is_not_a_number():
    hopf = next(branch for branch in bautin_plane().branches if branch.kind == "hopf")
    l1 = hopf.coefficients["l1"] * 1e300
    l1[::3] = np.nan
    for values, styles in [(l1, ["-", "--"]), (np.nan * l1, ["-"])]:
        diagram = replace(bautin_plane(), branches=[replace(hopf, coefficients={"l1": values})])
        lines = lines_of(diagram.plot().axes[0], style.CURVES["hopf"].colour)
        assert sorted(line.get_linestyle() for line in lines) == styles
        assert sum(np.ptp(line.get_ydata()) for line in lines) == pytest.approx(3)


def test_unknown_kinds_get_their_own_letters_and_lines():
    plane = bautin_plane()
    branches = [replace(b, kind=kind) for b, kind in zip(plane.branches, ["canard", "grazing"], strict=True)]
    figure = replace(plane, branches=branches, points=[replace(plane.points[0], kind="$new_point")]).plot()
    assert {label.get_text() for label in labels(figure.axes[0])} == {"Can", "Gra", r"\$P"}
    assert all(len(lines_of(figure.axes[0], stroke.colour)) == 1 for stroke in style.OTHER_CURVES[:2])


def test_an_empty_plane_says_so():
    assert "no bifurcation found" in texts(replace(bautin_plane(), branches=[], points=[]).plot())


def test_regions_are_named_in_the_users_words(tmp_path):
    regions = [{"text": "$5 or $6", "at": (0.5, 0)}, {"text": 2, "at": (-0.5, -1), "to": (0, -1)}]
    figure = bautin_plane().plot(regions=regions)
    Picture(figure).save(tmp_path / "figure")
    assert {r"\$5 or \$6", "2"} <= {text.get_text() for text in figure.axes[0].texts}
    assert_labels_apart(figure, 5)


@pytest.mark.parametrize(
    ("result", "options", "cause"),
    [
        (bautin_plane, {"variable": "x"}, "variable: a diagram in two parameters"),
        (bautin_plane, {"limits": {"x": (0, 1)}}, "unknown axis 'x'"),
        (bautin_plane, {"regions": [{"text": "A", "at": (3, 0)}]}, "3 is outside the panel"),
        (bautin_plane, {"regions": [{"text": "A", "at": 3}]}, "regions.at: expected a place"),
        (bautin_diagram, {"variable": "period"}, "ask for it with 'period: true'"),
        (bautin_diagram, {"variable": "x", "period": True}, "either a variable or the period"),
        (bautin_diagram, {"most": 2}, "has no such option"),
        (bautin_diagram, {"variables": ("x", "y")}, "with 'connection' or with 'view'"),
        (nagumo_diagram, {"connection": 1, "variables": ("u", "u")}, "two different variables"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(result, options, cause):
    with pytest.raises(genbif.InputError, match=cause):
        result().plot(**options)


def test_a_combined_figure_states_what_was_held_and_the_models_note():
    shown = texts(genbif.mapping(shipped_diagram("diehl", "z", 0.1, 50)).plot())
    assert all(part in shown for part in ("Surfaces for ", "$r$ ", r"$\sigma_{y}$ ", r"$\eta_{y}$"))
    assert "print no parameter values" in shown


def test_an_empty_box_says_so():
    assert "No fold or Hopf surface" in texts(genbif.surface(direct([[-1]]), dict.fromkeys("abc", (0, 1))).plot())


def test_names_in_mathematical_type():
    assert [math(name) for name in ("sigma_x", "X0", "prey")] == [r"$\sigma_{x}$", "$X_{0}$", r"$\mathrm{prey}$"]


def test_a_users_text_and_names_can_always_be_drawn(tmp_path):
    names = ["α", "_x", "a__b", "x_", "lambda_1_max"]
    model = genbif.Model(
        note=r"costs $\frac{ 5$",
        variables=dict.fromkeys(names, 1),
        parameters={"p": 1},
        equations={name: f"p - {name}" for name in names},
    )
    figure = genbif.diagram(model, {"p": (0, 1)}).plot(title=r"$\nonsense{$")
    Picture(figure).save(tmp_path / "figure")
    assert r"costs \$\frac{ 5\$" in texts(figure)
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")


def test_a_section_shades_the_stable_region_and_counts_the_others():
    result = genbif.surface(direct([["a", -1], ["b - c", 0]]), dict.fromkeys("abc", (-1, 1)))
    axes = result.plot(section={"c": 0.5}).axes[0]
    numbers = {text.get_text(): text.get_position() for text in axes.texts if text.get_text().isdigit()}
    assert {number: (x > 0, y > 0.5) for number, (x, y) in numbers.items() if number != "1"} == {
        "0": (False, True),
        "2": (True, True),
    }
    rows, columns = np.nonzero(axes.images[0].get_array()[..., 3])
    assert [rows.min(), rows.max(), columns.min(), columns.max()] == pytest.approx([375, 499, 0, 249], abs=1)
    assert [line.get_xydata().tolist() for line in axes.lines if line.get_marker() == "*"] == [
        [pytest.approx([0, 0.5])]
    ]


def test_lines_say_what_they_imply_and_level_lines_can_be_chosen():
    result = genbif.surface(direct([["a", -1], ["b - c", 0]]), dict.fromkeys("abc", (-1, 1)))
    legend = [text.get_text() for text in result.plot(view=(30, 30)).legends[0].texts]
    assert {"BT: Bogdanov–Takens line (homoclinic orbits nearby)", "fold surface between unstable regions"} < set(
        legend
    )
    segments = level_lines(result.meshes["fold"], result.vary, PanelOptions(levels={"c": 3, "a": [0.1]}))
    assert set(np.where(abs(segments[:, 0, 0] - 0.1) < 1e-12, 9, segments[:, 0, 2]).round(9)) == {-0.5, 0, 0.5, 9}
    with pytest.raises(genbif.InputError, match="unknown axis 'd'"):
        result.plot(levels={"d": 3})


def rendered(results, **settings):
    return stage_named("render")(settings).run(results).figure


def test_titles_labels_and_symbols_in_mathematical_type():
    labels = {"hopf": "H_e", "cycle_fold": "G^≠"}
    panels = [{"show": "it", "variable": "x", "title": "a model with b = -1"}]
    figure = rendered({"it": bautin_diagram()}, panels=panels, labels=labels, symbols={"x": "u_1", "b": "beta"})
    figure.canvas.draw()
    assert figure.axes[0].get_ylabel() == "$u_{1}$"
    assert all(part in texts(figure) for part in (r"a model with $\beta$ = −1", "H$_{e}$", r"G$^{\!\neq}$"))
    assert bautin_diagram().plot(variable="x").axes[0].get_ylabel() == "$x$"
    with pytest.raises(genbif.InputError, match="symbols: unknown name 'X'; did you mean 'x'"):
        rendered({"it": bautin_diagram()}, show="it", symbols={"X": "u"})


def test_long_numbers_stay_on_the_page_and_apart():
    figure = diagram_of({"x": "p - x"}, (127.947, 127.948)).plot()
    figure.canvas.draw()
    (axes,) = figure.axes
    assert not axes.xaxis.get_offset_text().get_text()
    assert 0 <= axes.get_tightbbox().x0 < axes.get_tightbbox().x1 <= figure.bbox.x1
    assert not any(a.overlaps(b) for a, b in combinations([x.get_window_extent() for x in axes.get_xticklabels()], 2))


def test_a_plane_behind_another_is_named_by_what_differs():
    model = model_of({"x": "a + c*b - x^2"}, {"a": 0.5, "b": 0.5, "c": 1})
    planes = {f"c{c}": genbif.diagram(model, {"a": (-3, 1), "b": (0, 1)}, set={"c": c}) for c in (1, 2)}
    figure = rendered(planes, panels=[{"show": "c1", "behind": "c2"}])
    (faint,) = lines_of(figure.axes[0], style.BOUNDARY_COLOUR)
    assert faint.get_xydata() @ [1, 2] == pytest.approx(0, abs=1e-9)
    assert "curves for $c$ = 2" in texts(figure)


def test_the_legend_leaves_out_what_is_beyond_the_panel():
    diagram = shipped_diagram("rosenzweig_macarthur", "K", 1, 30)
    shown = texts(diagram.plot(variable="Y", limits={"K": (7, 20), "Y": (1, 12)}))
    assert "cycle" not in shown
    assert "boundary" not in shown
