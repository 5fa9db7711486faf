"""The styles that a stage declared for a layer of its own, as QGIS reads them."""

from collections.abc import Mapping

from fia_pipeline.cartography import Grading, Look, Style, class_labels
from fia_pipeline.findings import Layer
from fia_pipeline.outputs import clock
from fia_pipeline.outputs.qgis.map_tips import figures_tip
from fia_pipeline.outputs.qgis.markup import Xml, field, html_field, joined, literal, rounded, tag
from fia_pipeline.outputs.qgis.style_table import LayerStyles
from fia_pipeline.outputs.qgis.symbols import Rule, Symbol, by_rules, fill, labels, line, marker

_GREY = "#8c8c8c"
_FROM_TWO_FIELDS = 2
"""QGIS's number for the temporal mode in which each feature has a start and an end."""


def has_points(layer: Layer) -> bool:
    """Whether it is drawn with markers."""
    return layer.geometry_type.endswith("Point")


def has_polygons(layer: Layer) -> bool:
    """Whether it is drawn with fills."""
    return layer.geometry_type.endswith("Polygon")


def _symbol(layer: Layer, look: Look, colour: str, size_mm: float) -> Symbol:
    if has_points(layer):
        return marker(colour, size_mm, edge="#ffffff", shape=look.shape)
    if has_polygons(layer):
        return fill(colour, 0.6, edge=colour, width=size_mm)
    return line(colour, size_mm, round_ends=True)


def _classes(layer: Layer, look: Look, grading: Grading, units: str) -> list[Rule]:
    column = layer.column(grading.column)
    value, limits, unit = field(column.name(units)), list(grading.limits), grading.unit
    if column.measure is not None:
        limits = [limit * column.measure[units].factor for limit in limits]
        unit = column.measure[units].label
    floors = [[f"{value} >= {limit}"] for limit in limits]
    ceilings = [[f"{value} < {limit}"] for limit in limits]
    conditions = [" AND ".join(a + b) for a, b in zip([*floors, []], [[], *ceilings], strict=True)]
    words = class_labels(limits, unit)
    return [
        Rule(f"{grading.title} {words[n]}", conditions[n], _symbol(layer, look, colour, size))
        for n, (colour, size) in enumerate(zip(grading.colours, grading.sizes_mm, strict=True))
    ]


def declared_look(layer: Layer, look: Look, units: str) -> Xml:
    """One of a layer's styles."""
    rules = [
        Rule(
            c.title,
            f"{field(c.column)} = {literal(c.value)}",
            _symbol(layer, look, c.colour, c.size_mm),
        )
        for c in look.categories
    ]
    rules += [rule for grading in look.gradings for rule in _classes(layer, look, grading, units)]
    if look.others:
        in_a_class = " OR ".join(f"({rule.condition})" for rule in rules) or "FALSE"
        grey = _symbol(layer, look, _GREY, 2.4 if has_points(layer) else 0.2)
        rules.append(Rule(look.others, f"NOT coalesce({in_a_class}, FALSE)", grey))
    if look.only:
        chosen = f"{field(look.only[0])} = {literal(look.only[1])}"
        rules = [rule._replace(condition=f"{chosen} AND {rule.condition}") for rule in rules]
    if not look.label:
        return by_rules(rules)
    return joined(by_rules(rules), labels(field(look.label), on_polygons=has_polygons(layer)))


def _tip(layer: Layer, style: Style, columns: Mapping[str, str], units: str) -> str:
    figures = {}
    for column in layer.columns:
        name = column.name(units)
        if column.categories and name != style.name_column:
            figures[columns[name]] = html_field(name)
        elif column.values.dtype.kind == "f":
            figures[columns[name]] = f"if({field(name)} IS NULL, '–', {rounded(field(name))})"
        elif name != style.name_column:
            figures[columns[name]] = field(name)
    return figures_tip(style.name_column, figures)


def declared_styles(
    layer: Layer, style: Style, columns: Mapping[str, str], units: str
) -> LayerStyles:
    """A layer's styles. `columns` gives the label of each of its columns as written."""
    timing = Xml()
    if style.time_span:
        timing = tag(
            "temporal",
            enabled=True,
            mode=_FROM_TWO_FIELDS,
            startField=clock.START,
            endField=clock.END,
        )
    looks = {look.name: joined(declared_look(layer, look, units), timing) for look in style.looks}
    return LayerStyles(looks, columns, style.name_column, _tip(layer, style, columns, units))
