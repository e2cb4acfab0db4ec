"""What a user can ask of a panel. Reading this needs no Matplotlib."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from genbif_core.diagrams.kinds import KINDS, point_kinds
from genbif_core.errors import InputError, check_known, unknown
from genbif_core.inputs.schema import Formula, Name, Number, Numbers, Range, Schema, to_count, to_number
from genbif_core.inputs.source import Source
from genbif_core.model.parser import parse, symbols
from genbif_core.model.specific import Model

_OF_BOX = ("levels", "triangles", "guides")
_CONNECTIONS = [name for name, kind in KINDS.items() if kind.of.startswith("connection")]
_OF_OTHERS = ("project", "colour", "statistic", "at", "most")
_STATISTICS = ("correlations", "leading", "pairs")


def _pair(form: str) -> BeforeValidator:
    def check(value: Any) -> Any:
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise InputError(f"expected {form}")
        return value

    return BeforeValidator(check)


def _to_text(value: Any) -> Any:
    """Regions are often numbered."""
    return str(value) if isinstance(value, int) else value


def _to_levels(value: Any) -> Any:
    if isinstance(value, list | tuple) and len(value) <= 100:
        return [to_number(level) for level in value]
    if isinstance(value, list | tuple) or (count := to_number(value)) not in range(101):
        raise InputError("expected a number of level lines up to 100, or a list of their values")
    return int(count)


def _to_fraction(value: Any) -> Any:
    return to_number({"true": 1, "false": 0}.get(str(value).lower(), value))


def _to_kind(name: str) -> str:
    # A plugin's backend may have kinds without a row in the table, so only a near miss is taken for a mistake.
    known = point_kinds()
    if name not in known and get_close_matches(name.lower(), known, cutoff=0.75):
        raise InputError(unknown("kind of point", name, known))
    return name


def _to_connection(value: Any) -> Any:
    if isinstance(value, str) and not value.isdigit():
        check_known("kind of connection", value, _CONNECTIONS)
        return value
    if (number := to_count(value)) < 0:
        raise InputError("expected a number from 1 on, or a kind of connection")
    return number


Kind = Annotated[Name, AfterValidator(_to_kind)]
Levels = Annotated[int | list[float], BeforeValidator(_to_levels)]
Labels = dict[Kind, str]
Place = Annotated[tuple[Number, Number], _pair("a place such as [0.5, 2], across and up")]


class Region(Schema):
    """Text at a place in a panel. With `to`, it names a double arrow from there."""

    text: Annotated[str, BeforeValidator(_to_text)]
    at: Place
    to: Place | None = None
    # In a plane of parameters, a grey from 0 (white) to 1 for all that the curves enclose with this place.
    shade: Number = Field(default=0, ge=0, le=1)


class Guide(Schema):
    """A sheet in a box, with one axis as a formula of the others, or a line, with two. `meets` labels its crossings."""

    at: dict[Name, Formula] = Field(min_length=1, max_length=2)
    text: Annotated[str, BeforeValidator(_to_text)] = ""
    meets: Annotated[str, BeforeValidator(_to_text)] = ""


class PanelOptions(Schema):
    title: str = ""
    # The variable on the vertical axis of a time series, or the variable or definition on that of a diagram.
    variable: Name | None = None
    # The period of the cycles, in place of a variable.
    period: bool = False
    # The number of a diagram's connection, from 1 on, to show that orbit; or a kind, for its shortest orbits.
    connection: Annotated[int | str, BeforeValidator(_to_connection)] = 0
    # With a kind: those at these values of the parameter, from its branches too.
    at: Numbers = Field(default_factory=list, max_length=6)
    # At most so many orbits of that kind; or in a plane, curves of each kind of cycle or connection.
    most: int = Field(default=0, ge=0, le=6)
    # The two variables of an orbit, of a section, or of a 3-D view.
    variables: Annotated[tuple[Name, Name], _pair("two variables, such as [X, Y]")] | None = None
    # Kinds of points, curves or lines to leave out.
    hide: list[Kind] = Field(default_factory=list)
    # A logarithmic vertical axis for a time series.
    log: bool = False
    # Azimuth and elevation of a 3-D view, in degrees.
    view: Annotated[tuple[Number, Number], _pair("[azimuth, elevation], in degrees")] | None = None
    # One axis of a box and its value, for a plane section in place of the 3-D view.
    section: dict[Name, Number] = Field(default_factory=dict, max_length=1)
    # Level lines on surfaces: for each axis, how many or at which values. By default nine for each of the first two.
    levels: dict[Name, Levels] | None = None
    # Outline the triangles. A number below 1 shows only that part of them, in the order in which they grew.
    triangles: Annotated[float, BeforeValidator(_to_fraction)] = Field(default=0, ge=0, le=1)
    guides: list[Guide] = Field(default_factory=list, max_length=6)
    # In a section of a mapping: show the branches too, as they look along the section's axis.
    project: bool = False
    # For a mapping: the first model's own diagram, coloured by this generalized parameter.
    colour: Name | None = None
    # What a panel of a sample or of an elasticity shows.
    statistic: str = ""
    limits: dict[Name, Range] = Field(default_factory=dict)
    # Other letters for kinds of points, such as {branch_point: TC}.
    labels: Labels = Field(default_factory=dict)
    regions: list[Region] = Field(default_factory=list, max_length=50)

    def check_for_diagram(
        self, variables: list[str], parameters: Sequence[str], source: Source, definitions: Sequence[str] = ()
    ) -> None:
        is_transit = self.statistic == "transit" and len(parameters) == 1
        allowed = ["statistic"] * is_transit + ["most"] * (len(parameters) == 2)
        allowed += ["at", "most"] * isinstance(self.connection, str)
        others = [key for key in ("section", "log", *_OF_BOX, *_OF_OTHERS) if key not in allowed]
        self._refuse("a diagram of a specific model has no such option", source, *others)
        if is_transit:
            self.check_only("the picture of transit times", source, "statistic", "limits", "regions")
            self._check_axes([], [*parameters, "transit"], source)
            return
        if self.connection or (self.view and len(parameters) == 1):
            what, key = ("an orbit", "connection") if self.connection else ("a 3-D view", "view")
            self._refuse(f"{what} has no such option", source, "period", *["variable"] * (not self.connection))
            self._check_orbit(variables, [] if self.connection else parameters, what, key, source)
            return
        self._refuse("two variables are shown with 'connection' or with 'view'", source, "variables")
        if len(parameters) == 2:
            self._refuse("a diagram in two parameters has those on its axes", source, "variable", "period", "view")
            self._check_axes([], parameters, source)
            return
        self._refuse_shade("a diagram in one parameter", source)
        variables = [*variables, *definitions]
        if self.period:
            self._refuse("a panel shows either a variable or the period", source, "variable")
        elif self.variable == "period" and "period" not in variables:
            raise source.error("the period is not a variable; ask for it with 'period: true'", "variable")
        self._check_axes(variables, [*parameters, *["period"] * self.period], source)

    def _check_orbit(self, variables: list[str], others: Sequence[str], what: str, key: str, source: Source) -> None:
        """Against time with `variable`, in three dimensions with `view`, or else in a plane."""
        if self.variable:
            self._refuse("a panel shows either one variable against time, or several", source, "variables", "view")
        if self.view:
            self._refuse(f"{what} has no such option", source, "regions")
        if self.view and not others and len(variables) < 3:
            raise source.error("an orbit of two variables has no 3-D view", "view")
        self._refuse_plane(what, source)
        if len(variables) < 2:
            raise source.error(f"{what} needs two variables", key)
        for name in self.variables or ():
            source.check_known("variable", name, variables, "variables")
        if self.variables and self.variables[0] == self.variables[1]:
            raise source.error("name two different variables", "variables")
        self._check_axes(variables, [*others, *["time"] * bool(self.variable or key == "variables")], source)

    def _refuse_plane(self, what: str, source: Source) -> None:
        self._refuse(f"{what} has no kinds to hide", source, "hide")
        self._refuse_shade(what, source)

    def _refuse_shade(self, what: str, source: Source) -> None:
        for index, region in enumerate(self.regions):
            if region.shade:
                message = f"only a plane of parameters is shaded, and this is {what}"
                raise source.error(message, "regions", index, "shade")

    def _refuse_diagram(self, what: str, source: Source, *others: str) -> None:
        self._refuse(f"{what} has no such option", source, "connection", "variables", *_OF_BOX, *_OF_OTHERS, *others)
        self._refuse_plane(what, source)

    def check_for_series(self, variables: list[str], source: Source, outputs: Sequence[str] = ()) -> None:
        if self.variables or self.view:
            self.check_only("a simulated orbit", source, "variables", "view", "limits", "regions")
            self._check_orbit(variables, [], "a simulated orbit", "variables", source)
            return
        self._refuse_diagram("a time series", source, "section", "period")
        variables = [*variables, *outputs]
        self._check_axes(variables, ["time"], source)
        for name, (low, _) in self.limits.items():
            if self.log and name in variables and low <= 0:
                raise source.error("a logarithmic axis must start above zero", "limits", name)

    def check_for_portrait(self, source: Source) -> None:
        self._refuse("a portrait has no such option", source, "connection", "variables", *_OF_BOX, *_OF_OTHERS)
        self._refuse_shade("a portrait", source)
        message = "a portrait has no such option; choose its variables and their ranges with its setting 'axes'"
        self._refuse(message, source, "view", "section", "period", "log", "variable", "limits")

    def check_for_comparison(self, source: Source) -> None:
        self._refuse_diagram("a comparison", source, "view", "section", "period", "log", "variable", "limits")

    def check_only(self, what: str, source: Source, *allowed: str) -> None:
        """Refuse every option but these, a title and labels."""
        others = [key for key in PanelOptions.model_fields if key not in ("title", "labels", *allowed)]
        self._refuse(f"{what} has no such option", source, *others)
        self._refuse_shade(what, source)

    def check_for_sample(self, drawn: Sequence[str], paired: Sequence[str], source: Source) -> None:
        keys = [key for key in ("variable", "variables", "statistic") if getattr(self, key)]
        self.check_only("this picture of a sample", source, *keys[:1], *["regions"] * (self.statistic != "pairs"))
        self._check_statistic(_STATISTICS, source)
        for name in self.variables or [self.variable] * bool(self.variable):
            source.check_known("drawn parameter", str(name), drawn, keys[0])
        if self.variables and len(set(self.variables) & set(paired)) < 2:
            raise source.error("this pair is not counted; name two different parameters under 'pairs'", "variables")

    def check_for_elasticity(self, source: Source) -> None:
        self.check_only("the picture of a process", source, "statistic", "regions")
        self._check_statistic(["value", "elasticity"], source)

    def check_for_spectrum(self, source: Source) -> None:
        self.check_only("the picture of exponents", source, "statistic", "regions")
        self._check_statistic(["spectrum", "convergence"], source)

    def check_for_orbits(self, axes: Sequence[str], source: Source) -> None:
        self.check_only("an orbit diagram", source, "statistic", "limits", "regions", "hide")
        self._check_statistic(["maxima", "minima"], source)
        self._check_axes([], axes, source)

    def check_for_return_map(self, variables: list[str], source: Source) -> None:
        self.check_only("a return map", source, "variables" if self.variables else "variable", "limits", "regions")
        self._check_orbit(variables, [], "a return map", "variable", source)

    def check_for_grid(self, box: Mapping[str, tuple[float, float]], source: Source, has_curves: bool = False) -> None:
        self.check_only("this map", source, "limits", "regions", *["hide", "most"] * has_curves)
        self._check_axes([], list(box), source)
        self.check_regions({name: self.limits.get(name, ends) for name, ends in box.items()}, source)

    def _check_statistic(self, known: Sequence[str], source: Source) -> None:
        if self.statistic and self.statistic not in known:
            raise source.error(unknown("statistic", self.statistic, known), "statistic")

    def check_for_colours(
        self, model: Model, varied: Sequence[str], generalized: Sequence[str], source: Source
    ) -> None:
        self.check_only("a coloured diagram", source, "colour", "variable", "limits", "regions")
        if len(varied) != 1:
            raise source.error("only a diagram in one parameter can be coloured", "colour")
        source.check_known("generalized parameter", str(self.colour), generalized, "colour")
        self._check_axes(list(model.variables), varied, source)

    def check_regions(self, window: Mapping[str, tuple[float, float]], source: Source) -> None:
        """`window` has the ranges of the two axes."""
        for index, region in enumerate(self.regions):
            for key in ("at", "to"):
                for value, (name, (low, high)) in zip(getattr(region, key) or (), window.items(), strict=False):
                    if not low <= value <= high:
                        message = f"{name} = {value:g} is outside the panel, which shows {low:g}:{high:g}"
                        raise source.error(message, "regions", index, key)

    def _refuse(self, message: str, source: Source, *keys: str) -> None:
        for key in keys:
            if getattr(self, key):
                raise source.error(message, key)

    def _check_axes(self, variables: list[str], others: Sequence[str], source: Source) -> None:
        if self.variable and self.variable not in variables:
            raise source.error(unknown("variable", self.variable, variables), "variable")
        for name in self.limits:
            source.check_known("axis", name, [*variables, *others], "limits", name)

    def check_for_box(self, box: dict[str, Any], source: Source, has_branches: bool = False) -> None:
        """`box` has each axis's range, or None where that is not known yet. Empty if the axes are not either."""
        self._refuse("a picture of surfaces has no such option", source, "connection", "variables", *_OF_OTHERS[1:])
        if not (has_branches and self.section):
            self._refuse("only the section of a mapping has branches to project", source, "project")
        for index, guide in enumerate(self.guides if box else ()):
            for name, text in guide.at.items():
                with source.at("guides", index, "at", name):
                    check_known("axis", name, box)
                    parse(text, symbols([other for other in box if other not in guide.at]))
        self._refuse_shade("a picture of surfaces", source)
        message = "a picture of surfaces has no such option; it shows the whole box"
        self._refuse(message, source, "variable", "limits", "period", "log")
        for name in self.levels or ():
            if box and name not in box:
                raise source.error(unknown("axis", name, box), "levels", name)
        if self.section:
            self._refuse("a section has no such option", source, *_OF_BOX)
        else:
            self._refuse("a 3-D view has no regions; take a section", source, "regions")
        for name, value in self.section.items():
            if box and name not in box:
                raise source.error(unknown("axis", name, box), "section", name)
            if box.get(name) and not box[name][0] <= value <= box[name][1]:
                raise source.error(f"{value:g} is outside the box", "section", name)
