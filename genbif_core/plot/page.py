"""A figure that is filled from the top: rows of panels, captions, a legend. All lengths are in inches."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D, BboxTransformTo, ScaledTranslation

from genbif_core.plot import style
from genbif_core.plot.options import PanelOptions
from genbif_core.plot.panel import Legend, Panel
from genbif_core.plot.picture import Picture
from genbif_core.plot.text import wrapped
from genbif_core.plot.ticks import extra_margins

_LINE = 0.14
_CHARACTERS_PER_INCH = 21.5


@dataclass(frozen=True)
class Drawing:
    """What goes into one panel. `is_solid` marks a 3-D view, and `footnotes` go under the whole figure."""

    draw: Callable[[Panel], None]
    options: PanelOptions
    is_solid: bool = False
    caption: str = ""
    footnotes: Sequence[str] = ()
    is_square: bool = False
    # How wide a square panel may be.
    size: float = 4.8
    title: str = ""


class _ShownFigure(Figure):
    """A notebook shows it without pyplot."""

    def _repr_png_(self) -> bytes:
        return Picture(self).as_bytes("png", 110)


class Page:
    def __init__(self, width: float) -> None:
        self.figure = figure = _ShownFigure(figsize=(width, 1), dpi=100)
        FigureCanvasAgg(figure)
        self.width, self.used = width, 0.06
        self._legend = Legend()
        self._panels: list[tuple[Panel, tuple[float, float, float, float]]] = []
        # The height is known only at the end, so places are measured down from the top.
        top = ScaledTranslation(0, 1, BboxTransformTo(figure.bbox))
        self._from_top = Affine2D().scale(1, -1) + figure.dpi_scale_trans + top

    def write(self, *texts: str, size: float = style.SMALL, margin: float = 0) -> None:
        """Texts side by side, each centred in its column."""
        width, spacing = (self.width - 2 * margin) / len(texts), _LINE * size / style.SMALL
        columns = [wrapped(text, int(width * _CHARACTERS_PER_INCH * style.SMALL / size)) for text in texts]
        for column, lines in enumerate(columns):
            for k, line in enumerate(lines):
                x, y = margin + (column + 0.5) * width, self.used + spacing * (k + 0.75)
                self.figure.text(x, y, line, size=size, ha="center", va="baseline", transform=self._from_top)
        self.used += spacing * max(map(len, columns))

    def add_row(self, drawings: Sequence[Drawing], columns: int) -> None:
        """`columns` is the length of the figure's longest row. Only flat panels grow to fill a shorter one."""
        is_solid = any(drawing.is_solid for drawing in drawings)
        width = self.width / (columns if all(drawing.is_solid for drawing in drawings) else len(drawings))
        margin = (self.width - width * len(drawings)) / 2
        self.write(*(drawing.title for drawing in drawings), size=10, margin=margin)
        height = min(width, 4.8) * 0.92 if is_solid else min(0.72 * width, 3.1)
        if any(drawing.is_square for drawing in drawings):
            height = min(width, max(drawing.size for drawing in drawings)) - 0.18
        for k, drawing in enumerate(drawings):
            left, right, above, below = (0.02, 0.02, 0.02, 0.02) if drawing.is_solid else (0.68, 0.16, 0.16, 0.5)
            panel = Panel(self.figure.add_axes((0, 0, 1, 1)), drawing.options, self._legend)
            drawing.draw(panel)
            extra = extra_margins(panel.axes)
            left, right = left + extra[0], right + extra[1] + 0.62 * panel.has_colour_bar
            x, y = margin + k * width + left, self.used + height - below
            self._panels.append((panel, (x, y, width - left - right, height - above - below)))
        self.used += height
        captions = [drawing.caption for drawing in drawings]
        if len(set(captions)) == 1:
            self.write(captions[0])
        else:
            self.write(*captions, margin=margin)
        self.used += 0.06

    def add_legend(self) -> None:
        """In as few lines as fit the width."""
        labels = self._legend.in_order()
        # One long entry must not leave room for a single column only.
        longest = int(self.width * _CHARACTERS_PER_INCH * 0.36)
        texts = ["\n".join(wrapped(label, longest)) if len(labels) > 4 else label for label in labels]
        for lines in range(1, len(labels) + 1):
            legend = self.figure.legend(
                [self._legend[label] for label in labels],
                texts,
                loc="upper center",
                bbox_to_anchor=(self.width / 2, self.used),
                bbox_transform=self._from_top,
                ncols=-(-len(labels) // lines),
            )
            box = legend.get_window_extent()
            if box.width / self.figure.dpi < self.width - 0.1 or lines == len(labels):
                self.used += box.height / self.figure.dpi + 0.03
                return
            legend.remove()

    def finish(self) -> Figure:
        height = self.used + 0.05
        self.figure.set_size_inches(self.width, height)
        for panel, (left, bottom, wide, high) in self._panels:
            panel.axes.set_position((left / self.width, 1 - bottom / height, wide / self.width, high / height))
            panel.finish()
            # Ticks are made at first use, and must get our style, not that of whoever saves the figure.
            panel.axes.get_tightbbox()
        return self.figure
