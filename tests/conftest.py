import gc
import os
import shutil

import pytest
from hypothesis import settings
from selenium import webdriver
from support import ALL_TESTS
from typer.testing import CliRunner

from genbif_core.cli.commands import app

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
# As in the command. SymPy and Numba keep millions of objects, and each collection walks through them.
gc.set_threshold(200_000)

# Large sizes, and PyDSTool's curves and cycles, which other tests cover on fewer cases.
SLOWEST = (
    "test_every_figure_of_chaos_at_full_size",
    "test_every_shipped_figure_of_stiefs_2010_on_each_backend",
    "test_a_cycle_with_corners_folds_wherever_it_turns",
    "test_the_doubt_about_stiff_canards_needs_no_note",
    "test_a_food_chain_of_twenty",
    "test_the_main_job_runs_outside_the_checkout[from_git]",
    "test_a_split_sample_on_slurm",
    "test_the_manuals_module",
    "test_exact_synchrony_does_not_pass_for_a_cycle[second1]",
    "never_taken_for_finished[snakemake",
    "never_taken_for_finished[run-15",
    "test_a_fold_curve_in_a_long_chain",
    "test_an_interrupted_run_resumes[terminated]",
    "test_pydstool_finds_the_same_equilibria",
    *(
        f"TestPyDSTool::test_{case}"
        for case in ("a_zero_hopf", "a_bogdanov_takens", "a_cusp", "a_bautin", "a_homoclinic", "an_invasion")
    ),
)
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
DRIVER = shutil.which("chromedriver")
FLAGS = (
    "--headless --use-angle=swiftshader --enable-unsafe-swiftshader --window-size=900,750 --no-first-run "
    "--disable-quic --disable-background-networking --disable-component-update --disable-sync"
)


def pytest_collection_modifyitems(items):
    """The longest test goes first, so that the workers finish together."""
    for item in items:
        if not ALL_TESTS and any(part in item.nodeid for part in SLOWEST):
            item.add_marker(pytest.mark.skip("make test-all runs it"))
    items.sort(key=lambda item: not item.name.startswith("test_every_shipped_figure"))


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cli(here):
    """Run the command in this process. An exception that it lets through fails the test."""
    return lambda *arguments: CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(scope="module")
def browser():
    if not (BROWSER and DRIVER):
        pytest.skip("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = BROWSER
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    # Chromium does not start as root with its sandbox.
    for flag in FLAGS.split() + ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
        driver.set_network_conditions(offline=True, latency=0, throughput=0)
        yield driver
