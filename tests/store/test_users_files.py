"""The output folder may hold the user's files, and its disk may fill up."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from processes import genbif_command
from support import GRAZING, ROOT

import genbif_core as genbif
from genbif_core.store.records import write_named

SIMULATE = ("simulate", "lorenz", "--time", "1", "--out", "out")
STUDY = """\
analyses:
  orbit: {stage: simulation, model: lorenz, time: 1, steps: 10}
figures:
  orbit: {show: orbit}
"""


def contents(folder):
    return {str(file.relative_to(folder)): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def plant(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"my {name}")


def test_files_that_are_in_the_way_are_moved_aside_once(cli, here):
    names = ["figure.png", "figure.pdf", "states.csv", "result.json"]
    plant(here / "out", [*names, "figure.yours.png", "figure.html"])
    result = cli(*SIMULATE)
    assert result.exit_code == 0
    moved = dict(re.findall(r"note: out.(\S+) is not as genbif wrote it, .* called (\S+)", result.stderr))
    assert set(moved) == set(names)
    assert all((here / "out" / aside).read_text() == f"my {name}" for name, aside in moved.items())
    assert (here / "out/figure.yours.png").read_text() == "my figure.yours.png"
    assert (here / "out/figure.html").read_text() == "my figure.html"

    before = set(contents(here / "out"))
    assert "note" not in cli(*SIMULATE, "--steps", "7").stderr
    assert set(contents(here / "out")) == before
    assert len(genbif.load_result("out").time) == 8


@pytest.mark.parametrize("name", ["states.csv", "figure.png", "result.json"])
def test_a_file_that_the_user_has_edited_is_theirs(cli, here, name):
    cli(*SIMULATE)
    (here / "out" / name).write_bytes(edited := (here / "out" / name).read_bytes().replace(b"1", b"2", 9) + b" ")
    assert name in cli(*SIMULATE, "--steps", "7").stderr
    assert edited in contents(here / "out").values()


@pytest.mark.parametrize(
    "manifest",
    [
        {"files": ["thesis.tex", "../outside.csv", "states.csv"]},
        {"format_version": 8, "kind": "diagram", "provenance": {"genbif": "0.1.0"}, "files": ["thesis.tex"]},
        {"format_version": 8, "kind": "x", "provenance": {"genbif": "1"}, "digests": {"thesis.tex": "0", "\0": "0"}},
        ["thesis.tex"],
        None,
    ],
)
def test_no_manifest_can_make_it_delete_a_file(here, manifest):
    plant(here, ["out/thesis.tex", "outside.csv", "out/states.csv"])
    mine = set(contents(here).values())
    (here / "out/result.json").write_text(json.dumps(manifest))
    genbif.simulate("lorenz", 1).save("out")
    assert mine <= set(contents(here).values())


def test_a_link_or_a_folder_in_the_way_is_kept_and_not_followed(here):
    plant(here, ["data.csv", "out/states.npz/inner.txt"])
    (here / "out/states.csv").symlink_to(here / "data.csv")
    genbif.simulate("lorenz", 1).save("out")
    assert (here / "out/states.yours.csv").read_text() == (here / "data.csv").read_text() == "my data.csv"
    assert (here / "out/states.yours.npz/inner.txt").exists()


def test_what_an_earlier_release_wrote_is_replaced_but_not_what_was_edited_since(cli, here):
    cli(*SIMULATE)
    (here / "out/.figure.genbif.json").unlink()
    shutil.copytree(ROOT / "tests/samples/format_8/orbit", "out", dirs_exist_ok=True, copy_function=shutil.copy)
    later = (here / "out/result.json").stat().st_mtime + 60
    os.utime("out/states.csv", (later, later))
    assert re.findall(r"called (\S+)", cli(*SIMULATE, "--steps", "7").stderr) == ["states.yours.csv"]


def test_a_figures_table_from_an_earlier_release_is_known_by_its_signed_pictures(here):
    (here / "f.pdf").write_bytes(b"%PDF /Creator (genbif 0.1.0)")
    plant(here, ["f.csv", "f.png"])
    write_named(here / "f", dict.fromkeys(["pdf", "png", "csv"], b"new"))
    assert [file.name for file in here.glob("*yours*")] == ["f.yours.png"]


def test_a_report_of_an_earlier_release_that_was_edited_later_is_kept(here):
    (here / "report.html").write_bytes(b"<p>\n  Made by genbif 0.1.0. With my remark")
    (here / "report.csv").touch()
    os.utime("report.csv", (1e9, 1e9))
    write_named(here / "report", dict.fromkeys(["html", "csv"], b"new"))
    assert b"my remark" in (here / "report.yours.html").read_bytes()


def test_a_result_is_saved_without_its_table_if_that_does_not_fit_in_memory(here, monkeypatch):
    monkeypatch.setattr(genbif.Simulation, "table", lambda self: bytearray(2**60))
    genbif.simulate("lorenz", 1, steps=20000, out="out")
    saved = genbif.load_result("out")
    assert (len(saved.time), saved.is_partial, "too little memory" in saved.notes[0]) == (20001, False, True)


def test_convert_keeps_the_file_that_was_there(cli, here):
    (here / "grazing.yaml").write_text(GRAZING)
    plant(here, ["grazing.ode"])
    assert "grazing.yours.ode" in cli("convert", "grazing.yaml", "--out", "grazing.ode").stderr
    assert "yours" not in cli("convert", "grazing.yaml", "--out", "grazing.ode").stderr
    assert (here / "grazing.yours.ode").read_text() == "my grazing.ode"


def test_a_study_keeps_them_too(here):
    (here / "study.yaml").write_text(STUDY)
    names = "report.html report.csv figures/orbit.png figures/orbit.csv analyses/orbit/result.json "
    names += "analyses/orbit/states.csv logs/snakemake.log logs/analyses/orbit.log jobs/plan.json "
    names += "jobs/analyses/orbit.json partial/analyses/orbit/notes.txt logs/figures analyses/orbit/.result.json"
    plant(here / "out", names.split())
    mine = set(contents(here / "out").values())
    assert set(genbif.run("study.yaml", out="out").status.values()) == {"computed"}
    assert mine <= set(contents(here / "out").values())
    assert len(list(here.rglob("*.yours*"))) == len(mine) - 1

    (here / "study.yaml").write_text(STUDY.replace("time: 1", "time: 2"))
    assert genbif.run("study.yaml", out="out").result("orbit").time[-1] == 2
    assert len(list(here.rglob("*.yours*"))) == len(mine) - 1


@pytest.fixture
def small_disk(here):
    """A real file system of one megabyte at `out`."""
    (out := here / "out").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", out]
    if sys.platform != "linux" or not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("needs the right to mount a file system")
    yield out
    subprocess.run(["umount", "--lazy", out], check=True)


def test_on_a_full_disk_the_earlier_result_stays_whole_and_the_new_one_goes_elsewhere(cli, small_disk, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(small_disk.parent))
    cli(*SIMULATE)
    before = contents(small_disk)
    result = cli(*SIMULATE, "--steps", "20000")
    assert result.exit_code == 1
    message = r"error: cannot save to out: No space left on device\. What .* unchanged, and the new result is in (.*)"
    elsewhere = re.fullmatch(message, result.stderr.splitlines()[-1])[1]
    assert contents(small_disk) == before
    assert [len(genbif.load_result(folder).time) for folder in ("out", elsewhere)] == [1001, 20001]


def test_a_study_on_a_full_disk_keeps_its_earlier_result_and_says_that_it_is_old(small_disk, here, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(here))
    (here / "study.yaml").write_text(STUDY)
    genbif.run("study.yaml", out="out")
    picture = (small_disk / "figures/orbit.png").read_bytes()
    (here / "study.yaml").write_text(STUDY.replace("steps: 10", "steps: 20000"))
    with pytest.raises(genbif.ComputationError, match=r"orbit failed: cannot save .* No space left"):
        genbif.run("study.yaml", out="out")
    earlier = genbif.load_result("out/analyses/orbit")
    assert (len(earlier.time), earlier.notes[0][:34]) == (11, "This result is from an earlier run")
    assert (small_disk / "figures/orbit.png").read_bytes() == picture


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of a file")
def test_the_same_under_a_quota_that_leaves_no_room_anywhere(cli, here):
    cli(*SIMULATE)
    before = contents(here)
    first = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))"
    environment = os.environ | {"TMPDIR": str(here)}
    command = genbif_command(*SIMULATE, "--steps", "20000", first=first)
    result = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert result.returncode == 1
    assert result.stderr.splitlines()[-1] == "error: cannot save to out: File too large. What was there is unchanged"
    assert contents(here) == before
