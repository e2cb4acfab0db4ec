"""Results on disk."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from exact_connections import leaf_plane
from support import ROOT, assert_points, branches_of, needs_auto, needs_pydstool, points_of, shipped_diagram

import genbif_core as genbif
from genbif_core.store.files import to_csv, to_json

SAMPLES = ROOT / "tests" / "samples" / "format_1"
SAMPLES_2 = SAMPLES.with_name("format_2")
SAMPLES_3 = SAMPLES.with_name("format_3")
SAMPLES_4 = SAMPLES.with_name("format_4")
SAMPLES_5 = SAMPLES.with_name("format_5")
SAMPLES_6 = SAMPLES.with_name("format_6")
SAMPLES_7 = SAMPLES.with_name("format_7")
SAMPLES_8 = SAMPLES.with_name("format_8")


def enrichment():
    return shipped_diagram("rosenzweig_macarthur", "K", 1, 30)


@pytest.mark.parametrize(
    "compute",
    [
        enrichment,
        lambda: genbif.diagram("rosenzweig_macarthur", {"K": (1, 30), "D": (0.02, 0.1)}),
        lambda: genbif.surface("producer_grazer"),
        lambda: genbif.mapping("lke", {"K": (0, 2)}),
        leaf_plane,
        lambda: genbif.sample("food_web", 1000),
        lambda: genbif.generalize("lke"),
    ],
    ids=["diagram", "plane", "surfaces", "combined", "connections", "sample", "generalization"],
)
def test_a_saved_result_comes_back_whole(tmp_path, compute):
    result = compute()
    again = genbif.load_result(result.save(tmp_path))
    assert to_json([again.summary(), again.numbers()]) == to_json([result.summary(), result.numbers()])
    manifest = (tmp_path / "result.json").read_text()
    assert json.loads(manifest)["format_version"] == 8
    assert again.provenance["numpy"] == np.__version__
    assert str(tmp_path) not in manifest
    assert str(ROOT) not in manifest


def test_the_stored_diagram_of_format_1():
    diagram = genbif.load_result(SAMPLES / "diagram")
    assert_points(diagram, branch_point=[6], hopf=[21])
    assert_points(genbif.diagram(diagram.model, diagram.vary), branch_point=[6], hopf=[21])
    assert sorted(len(branch.marks) for branch in diagram.branches) == [0, 1, 2]
    assert len(diagram.plot().axes) == 2


def test_the_stored_surfaces_of_format_1(tmp_path):
    surfaces = genbif.load_result(SAMPLES / "surfaces")
    assert surfaces.meshes["hopf"].vertices @ [1, -1, -1] == pytest.approx(0, abs=1e-12)
    assert surfaces.model.jacobian(a=1, b=2, c=3).tolist() == [[-2, -1], [6, -2]]
    assert b"Hopf surface" in genbif.page(surfaces, tmp_path / "page.html").read_bytes()


def test_the_stored_combined_diagram_of_format_1():
    combined = genbif.load_result(SAMPLES / "combined")
    hopf = combined.points()[1]
    assert hopf["generalized"]["r"] == pytest.approx(0.224)
    assert hopf["distance"] < combined.surfaces.tolerance
    assert len(combined.plot().axes) == 4


def test_the_stored_study_and_models_of_format_1():
    assert genbif.check(SAMPLES / "study.yaml")["analyses"] == ["diagram", "surfaces", "combined"]
    assert genbif.check(SAMPLES / "specific.yaml")["generalizes"] == "structure"


def test_a_diagram_of_format_1_goes_on_to_its_cycles():
    diagram = genbif.load_result(SAMPLES / "diagram")
    assert diagram.follow(diagram.points[1]).branches[-1].ends == ("hopf", "range")


def test_the_stored_plane_of_format_2():
    plane = genbif.load_result(SAMPLES_2 / "plane")
    assert [point.kind for point in plane.points] == ["bautin"]
    assert [branch.kind for branch in plane.branches] == ["hopf", "cycle_fold"]
    assert plane.branches[1].parameters[:, 0] == pytest.approx(-(plane.branches[1].parameters[:, 1] ** 2) / 4, abs=1e-8)
    scan = plane.scans[0]
    assert_points(scan, cycle_fold=[-0.04], hopf=[0])
    assert np.hypot(*scan.points[0].orbit.at([0, 1, 2]).T) == pytest.approx(np.sqrt(0.2), rel=1e-5)
    assert scan.follow(scan.points[0], plane.vary).branches[0].kind == "cycle_fold"
    assert len(plane.plot().axes) == 1


def test_the_stored_orbit_portrait_and_study_of_format_2():
    radius = np.sqrt(0.2 + np.sqrt(0.14))
    assert np.hypot(*genbif.load_result(SAMPLES_2 / "orbit").states[-1]) == pytest.approx(radius)
    assert [row["stability"] for row in genbif.load_result(SAMPLES_2 / "portrait").table()] == ["unstable", "stable"]
    assert genbif.check(SAMPLES_2 / "study.yaml")["analyses"] == ["plane", "orbit", "portrait"]


def test_the_stored_connections_of_format_3():
    plane = genbif.load_result(SAMPLES_3 / "plane")
    (curve,) = branches_of(plane, "homoclinic")
    assert curve.parameters[:, 0] == pytest.approx(curve.parameters[:, 1] ** 2, abs=1e-8)
    scan = plane.scans[0]
    (point,) = points_of(scan, "homoclinic")
    x, y = point.connection.states.T
    assert y**2 == pytest.approx(x**2 * (1 - x), abs=1e-7)
    assert scan.follow(point, plane.vary).branches[0].kind == "homoclinic"
    assert "homoclinic" in {line.kind for line in genbif.load_result(SAMPLES_3 / "portrait").lines}
    assert genbif.check(SAMPLES_3 / "study.yaml")["analyses"] == ["plane", "portrait"]


def test_the_stored_comparison_and_plane_of_format_4():
    comparison = genbif.load_result(SAMPLES_4 / "compared")
    verdicts = {row["backend"]: row["verdict"] for row in comparison.table() if row["kind"] == "bautin"}
    assert verdicts == {"native": "reference", "auto": "agrees", "pydstool": "disagrees"}
    assert comparison.provenance["PyDSTool"] == "0.91.0"
    assert len(comparison.plot().axes) == 1
    plane = genbif.load_result(SAMPLES_4 / "plane")
    assert ([point.backend for point in plane.points], plane.branches[0].backend) == (["native"], "pydstool")
    assert [(one.kind, one.backend) for one in plane.rejected] == [("bautin", "pydstool")]


def test_the_stored_surfaces_and_study_of_format_5():
    surfaces = genbif.load_result(SAMPLES_5 / "surfaces")
    (point,), (line,) = surfaces.points, (line for line in surfaces.lines if line.kind == "zero_hopf")
    assert [point.kind, *point.parameters.values()] == ["triple_zero", *[pytest.approx(0, abs=1e-9)] * 3]
    assert line.frequencies[:, 0] ** 2 == pytest.approx(line.vertices[:, 1])
    assert surfaces.sides["hopf"].states == pytest.approx(0)
    assert (surfaces.regions[0].counts, surfaces.slide, len(surfaces.focus)) == ((0,), {"d": (1, 2)}, 1)
    assert genbif.check(SAMPLES_5 / "study.yaml")["analyses"] == ["surfaces"]


def test_the_stored_results_classes_and_study_of_format_6():
    names = ["sample", "sweep", "generalization", "elasticity"]
    sample, sweep, generalization, elasticity = (genbif.load_result(SAMPLES_6 / name) for name in names)
    assert sample.along("S_T", "alpha_X")[0][:, 0].tolist() == [1, 1, 1, 0]
    assert sample.dump() == genbif.sample(sample.model, 1e5, seed=1, bins=4, pairs=sample.paired).dump()
    assert [row["gamma"] for row in sweep.table()] == [0.5, 1, 1.5]
    assert generalization.general.jacobian() == pytest.approx(-0.8)
    assert (elasticity.table()[-1]["X"], len(elasticity.plot().axes)) == (2, 2)
    assert genbif.check(SAMPLES_6 / "study.yaml")["analyses"] == names


def test_the_stored_results_and_study_of_format_7():
    names = ["connection", "spectrum", "orbits", "crossings", "basins", "regimes"]
    results = [genbif.load_result(SAMPLES_7 / name) for name in names]
    connection, spectrum, orbits, crossings, basins, regimes = results
    (point,) = connection.points
    assert point.connection.target_cycle.period == pytest.approx(0.677172)
    assert connection.follow(point, {"r": (24, 24.2), "sigma": (9.9, 10.1)}).branches[0].kind == "point_to_cycle"
    assert spectrum.exponents.sum() == pytest.approx(-41 / 3)
    assert (orbits.states[-1] ** 2, len(orbits.diagram.points)) == (pytest.approx(1), 1)
    assert (len(crossings.times), basins.labels.tolist(), regimes.regimes.shape) == (5, [[0, 0], [1, 1]], (2, 2))
    assert all(result.plot().axes for result in results[1:])
    assert genbif.check(SAMPLES_7 / "study.yaml")["analyses"] == names


def test_the_stored_results_models_and_study_of_format_8():
    orbit, diagram = (genbif.load_result(SAMPLES_8 / name) for name in ("orbit", "diagram"))
    assert (orbit.time.tolist(), orbit.series["twice"].tolist()) == ([1, 2, 3], pytest.approx([2, 2, 8]))
    assert orbit.model.with_values({"strong": None}).variables == {"x": 3}
    assert diagram.table()[0]["S"] == pytest.approx(2)
    assert_points(genbif.diagram(diagram.model, {"total": (0.1, 3)}), branch_point=[1])
    assert genbif.check(SAMPLES_8 / "study.yaml")["analyses"] == ["orbit", "diagram"]


@needs_auto
@needs_pydstool
def test_the_stored_study_of_format_4():
    assert genbif.check(SAMPLES_4 / "study.yaml")["analyses"] == ["plane", "compared"]


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("result.json", lambda data: data.replace(b'"format_version": 1', b'"format_version": 99'), "upgrade genbif"),
        ("result.json", lambda data: data[:200], "damaged"),
        ("branches.npz", lambda data: data[:200], "damaged"),
    ],
)
def test_a_result_that_cannot_be_read_says_why(tmp_path, name, damage, cause):
    folder = shutil.copytree(SAMPLES / "diagram", tmp_path / "copy")
    (folder / name).write_bytes(damage((folder / name).read_bytes()))
    with pytest.raises(genbif.InputError, match=cause):
        genbif.load_result(folder)


def test_saving_replaces_an_earlier_result_and_nothing_else(tmp_path):
    genbif.load_result(SAMPLES / "surfaces").save(tmp_path)
    (tmp_path / "mine.txt").touch()
    enrichment().save(tmp_path)
    names = {"result.json", "points.csv", "branches.csv", "branches.npz", "mine.txt"}
    assert {file.name for file in tmp_path.iterdir()} == names


def test_an_interrupted_save_leaves_no_half_of_a_file(tmp_path, monkeypatch):
    def interrupted(file, content):
        with file.open("wb") as stream:
            stream.write(content[:10])
        raise KeyboardInterrupt

    monkeypatch.setattr(Path, "write_bytes", interrupted)
    with pytest.raises(KeyboardInterrupt):
        enrichment().save(tmp_path)
    assert not list(tmp_path.iterdir())


def test_text_in_a_csv_file_is_no_formula():
    assert to_csv([{"model": "=1+1", "x": -1.5}]) == b"model,x\n'=1+1,-1.5\n"


def test_a_variable_may_have_the_name_of_a_column(tmp_path):
    model = genbif.Model(variables={"kind": 1}, parameters={"p": 1}, equations={"kind": "p - (kind - 2)^2"})
    with (genbif.diagram(model, {"p": (-1, 1)}).save(tmp_path) / "points.csv").open() as stream:
        (row,) = csv.DictReader(stream)
    assert (row["kind (genbif)"], float(row["kind"])) == ("fold", pytest.approx(2))
