import gc

import pytest
from hypothesis import settings
from typer.testing import CliRunner

from genbif_core.cli.commands import app

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
# As in the command. SymPy and Numba keep millions of objects, and each collection walks through them.
gc.set_threshold(200_000)


def pytest_collection_modifyitems(items):
    """The longest test goes first, so that the workers finish together."""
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
