"""What the import rule cannot say."""

import re

import grimp
import numpy as np
from scipy.sparse.csgraph import connected_components
from support import ROOT

THIN_LAYER = [
    ("store.result", "plot.figures"),
    ("diagrams.diagram", "continuation.automatic.section"),
    ("diagrams.diagram", "continuation.automatic.stepwise"),
]


def test_there_is_no_import_circle_but_through_the_thin_layer():
    graph = grimp.build_graph("genbif_core", "genbif_plugins", cache_dir=None)
    for importer, imported in THIN_LAYER:
        graph.remove_import(importer=f"genbif_core.{importer}", imported=f"genbif_core.{imported}")
    names = np.array(sorted(graph.modules))
    imports = np.array([np.isin(names, list(graph.find_modules_directly_imported_by(str(name)))) for name in names])
    parts = connected_components(imports, connection="strong")[1]
    assert names[np.bincount(parts)[parts] > 1].tolist() == []


def test_one_file_touches_numbas_private_parts():
    private = re.compile(r"\bnumba\.(core|cpython|np)\b")
    files = [*ROOT.glob("genbif_core/**/*.py"), *ROOT.glob("plugins/**/*.py")]
    assert [file.name for file in files if private.search(file.read_text("utf-8"))] == ["numba_internals.py"]
