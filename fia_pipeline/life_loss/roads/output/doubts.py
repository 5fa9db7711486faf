"""The audit of the road network: its layer, its notices and its part of the report."""

from collections.abc import Mapping

import numpy as np
import shapely

from fia_pipeline import rounding
from fia_pipeline.cartography import Category, Grading, Look, Style
from fia_pipeline.findings import Column, Findings, Layer
from fia_pipeline.life_loss.roads.planning.doubts import LEAST_PEOPLE, Doubts, Kind, find_doubts
from fia_pipeline.life_loss.roads.setup.scene import SUSPECT_SHARE, Scene
from fia_pipeline.network.gaps import NEAR_MISS_FT
from fia_pipeline.notices import Notice
from fia_pipeline.page.blocks import Block, Paragraph, TextTable
from fia_pipeline.study.resolved import Inputs

LAYER = "road_doubts"
_MOST_NAMED = 5
_WORDS = {
    Kind.ASSUMED_BRIDGE: (
        "Assumed bridge",
        "#0072b2",
        "If it is a ford or a dip, give it an offset of 0. If it is a bridge, mark it.",
    ),
    Kind.LONG_BRIDGE: (
        "Long or merged bridge",
        "#f0e442",
        "If part of this line is on the ground, split it at the ends of the bridge.",
    ),
    Kind.NEAR_MISS: (
        "Near miss",
        "#e69f00",
        "If this dead end meets the road beside it, snap it there, or raise [roads] join_within.",
    ),
    Kind.CROSSING_NOT_JOINED: (
        "Crossing, not joined",
        "#009e73",
        "If these roads meet, give both a vertex here. If one passes over, mark its bridge.",
    ),
    Kind.CROSSING_JOINED: (
        "Crossing of a freeway, joined",
        "#cc79a7",
        "If the road only passes over or under the freeway, give the two their levels.",
    ),
    Kind.TRAP: (
        "One-way trap",
        "#d55e00",
        "No road leads on from this one-way street. Check its direction, or add the missing road.",
    ),
    Kind.NOT_CONNECTED: (
        "Not connected",
        "#000000",
        "No road joins these streets to a destination. Add the missing road, or a destination.",
    ),
    Kind.WET_WAY_TO_ROAD: (
        "Wet way to a road",
        "#56b4e9",
        "The way from here to a structure or destination crosses the flood. Add the missing road.",
    ),
}
"""Each kind's title, its colour (Okabe and Ito's), and what to do."""
_NAMES = tuple(kind.name.lower() for kind in Kind)
_STYLE = Style(
    title="Doubts about the roads",
    looks=[
        Look(
            name="People who depend on it",
            gradings=[
                Grading(
                    column="people",
                    title="People",
                    limits=(100, 10, LEAST_PEOPLE),
                    colours=("#7a0177", "#dd3497", "#fa9fb5"),
                    sizes_mm=(6.0, 4.6, 3.4),
                )
            ],
            others="Fewer, or not tried",
            label="label",
            shape="triangle",
        ),
        Look(
            name="Kind",
            categories=[Category("kind", _NAMES[kind], *_WORDS[kind][:2], 3.0) for kind in Kind],
            label="label",
            shape="triangle",
        ),
    ],
    name_column="kind",
)


def _layer(scene: Scene, doubts: Doubts) -> Layer:
    network, rank = scene.network, np.arange(len(doubts.kind))
    points = shapely.line_interpolate_point(
        network.lines[doubts.piece], doubts.along, normalized=True
    )
    first_ten = doubts.kind[:10][doubts.people[:10] >= LEAST_PEOPLE]
    labels = tuple(f"{n}. {_WORDS[Kind(kind)][0]}" for n, kind in enumerate(first_ten, 1))
    columns = [
        Column("rank", "Rank", rank + 1),
        Column("kind", "Kind", doubts.kind, _NAMES),
        Column("people", "People who depend on it", doubts.people),
        Column("road", "Piece of road", doubts.piece),
        Column.of_texts("name", "Name", network.name[doubts.piece]),
        Column("what_to_do", "What to do", doubts.kind, tuple(_WORDS[kind][2] for kind in Kind)),
        Column("label", "Label", np.where(rank < len(labels), rank, -1), labels or ("",)),
    ]
    return Layer(LAYER, "Point", points, columns, _STYLE)


def _described(layer: Layer, row: int) -> str:
    point, name = layer.geometries[row], layer.column("name").text(row)[:60] or "an unnamed road"
    return f"{name} at ({point.x:.8g}, {point.y:.8g})"


def _not_joined(file: str, doubts: Doubts, layer: Layer, many: float) -> list[Notice]:
    rows = np.flatnonzero(np.isin(doubts.kind, [Kind.NEAR_MISS, Kind.CROSSING_NOT_JOINED]))
    if not len(rows):
        return []
    misses, people = int((doubts.kind[rows] == Kind.NEAR_MISS).sum()), doubts.people[rows[0]]
    words = (
        f"{file}: {rounding.counted(misses, 'dead end')} within {NEAR_MISS_FT:g} ft of another "
        f"road, and {rounding.counted(len(rows) - misses, 'crossing')} with no shared vertex, were "
        f"not joined. The layer {LAYER} shows each."
    )
    if people >= LEAST_PEOPLE:
        words += (
            f" Joining the one on {_described(layer, rows[0])} would let more people out in time, "
            f"alone or with others: {rounding.people(people)}. If the roads meet there, "
            "join them, or raise join_within."
        )
    return [Notice("roads_not_joined", "suspect" if people >= many else "note", words)]


def _joined(file: str, doubts: Doubts, layer: Layer, many: float) -> list[Notice]:
    rows = np.flatnonzero((doubts.kind == Kind.CROSSING_JOINED) & (doubts.people >= LEAST_PEOPLE))
    if not len(rows):
        return []
    people = doubts.people[rows[0]]
    words = (
        f"{file}: a road crosses a freeway, on {_described(layer, rows[0])}, and was joined to it "
        "with no ramp. If it only passes over or under, fewer people get out in time: "
        f"{rounding.people(people)}. Give the two their levels. The layer {LAYER} shows each."
    )
    return [Notice("freeway_crossing_joined", "suspect" if people >= many else "assumption", words)]


def _notices(scene: Scene, doubts: Doubts, layer: Layer) -> list[Notice]:
    leaving = {e: np.array(n) for e, n in scene.people_in(~scene.homes.in_film).items()}
    many = max(SUSPECT_SHARE * float(scene.site.weighted(leaving)), LEAST_PEOPLE)
    file = scene.network.path.name
    return _not_joined(file, doubts, layer, many) + _joined(file, doubts, layer, many)


def audit(scene: Scene, inputs: Mapping[str, Inputs]) -> Findings:
    """The layer of doubts, and what must be said of the worst. `inputs` is by exposure."""
    doubts = find_doubts(scene, inputs)
    layer = _layer(scene, doubts)
    return Findings(layers=[layer], notices=_notices(scene, doubts, layer))


def _worst(layer: Layer) -> list[tuple[str, str, str, str]]:
    """The kind, the place, the people and the advice of the few that matter most."""
    people, kind = layer.column("people").values, layer.column("kind").values
    return [
        (
            _WORDS[Kind(int(kind[row]))][0],
            _described(layer, row),
            rounding.people(people[row]),
            layer.column("what_to_do").text(row),
        )
        for row in np.flatnonzero(people >= LEAST_PEOPLE)[:_MOST_NAMED].tolist()
    ]


def _places(layer: Layer) -> str:
    untried = int(np.isnan(layer.column("people").values).sum())
    places = rounding.counted(len(layer.geometries), "place")
    return f"{places} ({untried:,} not tried)" if untried else places


def worst_in_words(layer: Layer) -> list[str]:
    """For `fia check`."""
    lines = [f"The roads may have been misread in {_places(layer)}"]
    return lines + [
        f"{kind}, on {place}. People who depend on it: {people}"
        for kind, place, people, _ in _worst(layer)
    ]


def doubt_blocks(layer: Layer) -> list[Block]:
    """For the report."""
    if not len(layer.geometries):
        return []
    places = _places(layer)
    if not (worst := _worst(layer)):
        return [
            Paragraph(
                f"The layer {LAYER} marks {places} where the roads may have been misread. Of those "
                "tried, none alone changes who can get out on empty roads by as much as one person."
            )
        ]
    caption = (
        f"Where the roads may have been misread: the worst of {places} in the layer {LAYER}. The "
        "people are those whose escape on empty roads would change if it were read the other way"
    )
    rows = [list(row) for row in worst]
    return [TextTable(caption, ["Doubt", "Where", "People", "What to do"], rows, (0, 1, 3))]
