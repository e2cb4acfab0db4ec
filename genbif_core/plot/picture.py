"""A figure as files: PDF, PNG, and its numbers as CSV."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

from genbif_core.plot import style
from genbif_core.store.files import Row, to_csv
from genbif_core.store.records import write_named


@dataclass(frozen=True)
class Picture:
    figure: Figure
    numbers: Sequence[Row] | None = None
    page: bytes | None = None

    def save(self, stem: str | Path) -> Path:
        """Write `stem`.pdf and `stem`.png, `stem`.csv if there are numbers, and `stem`.html if there is a page."""
        maker = f"genbif {metadata.version('genbif')}"
        files = {
            "pdf": self.as_bytes("pdf", 500, {"Creator": maker, "CreationDate": None}),
            "png": self.as_bytes("png", 200, {"Software": maker}),
        }
        if self.numbers is not None:
            files["csv"] = to_csv(self.numbers)
        if self.page is not None:
            files["html"] = self.page
        write_named(Path(stem), files)
        return Path(stem)

    def as_bytes(self, kind: str, dpi: int, about: dict[str, str | None] | None = None) -> bytes:
        content = io.BytesIO()
        # Journals ask for TrueType fonts.
        with matplotlib.style.context(["default", style.RC, {"pdf.fonttype": 42}]):
            # A PDF takes an image's own pixels, which is sharper and faster than resampling them.
            for axes in self.figure.axes:
                for image in axes.images:
                    image.set_interpolation("none" if kind == "pdf" else None)
            self.figure.savefig(content, format=kind, dpi=dpi, metadata=about)
        return content.getvalue()
