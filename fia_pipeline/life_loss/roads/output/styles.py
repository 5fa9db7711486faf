"""How the layers of roads, destinations and traffic are drawn. Worse is darker and wider."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fia_pipeline.cartography import Category, Grading, Look, Style, TimeSpan
from fia_pipeline.findings import Layer
from fia_pipeline.page.colours import LIFE_LOSS_LIMITS, LIVES
from fia_pipeline.units import FT_PER_M

JAM_LIMITS_MIN = (30, 15, 5, 1)
REDS = ("#67000d", "#cb181d", "#fb6a4a", "#fcae91")
"""Steps of ColorBrewer's Reds, the worst first. The next two are its Purples and its Blues."""
_PURPLES = ("#3f007d", "#6a51a3", "#9e9ac8", "#bcbddc")
_BLUES = ("#08306b", "#2171b5", "#6baed6", "#b3d3ea")
_WARM = ("#fed976", "#fd8d3c", "#e31a1c", "#800026")
"""Steps of its YlOrRd, which show against the water."""
DESTINATION_GREEN = "#00784f"
_WIDTHS_MM = (1.8, 1.3, 0.9, 0.6)
_NETWORK, _NAMES = "Network", "Names"
_OTHER_ROADS = "Other roads"

_WATER = Grading(
    column="depth_ft",
    title="Water",
    # Few cars are stable at the first, and half of the low ones turn back at the second.
    limits=(1.2 * FT_PER_M, 0.35 * FT_PER_M, 0.03 * FT_PER_M),
    colours=_BLUES[1:],
    sizes_mm=(2.0, 1.8, 1.6),
)
_DENSITY = Grading(
    column="density",
    title="Traffic",
    unit="a lane-mile",
    # Traffic stands at 160. A local road carries the most near 80, and flows freely up to 14.
    limits=(120, 80, 14, 0.5),
    colours=(REDS[0], "#e6302a", "#fd9a3c", "#f2cf3a"),
    sizes_mm=(1.2, 1.0, 0.8, 0.6),
)

_CLOSING = Grading(
    column="closed_min",
    title="Closes at",
    unit="min",
    limits=(120, 60, 30),
    colours=_BLUES[::-1],
    sizes_mm=_WIDTHS_MM[::-1],
)
_CLOSURES = Style(
    title="Cells that close the roads",
    looks=[
        Look(
            name="Closing time",
            gradings=[replace(_CLOSING, colours=_WARM, sizes_mm=(1.8, 2.0, 2.2, 2.4))],
            shape="diamond",
        )
    ],
    name_column="name",
    shown=False,
)

WAYS_OUT = ("none", "closes", "stays_open")
"""The values of `way_out`, which says why a structure has no `latest_departure_min`."""
LATEST_DEPARTURE = Look(
    name="Latest departure",
    gradings=[
        Grading(
            column="latest_departure_min",
            title="Leave by",
            unit="min",
            limits=(120, 60, 30, 15, 0),
            # ColorBrewer's YlOrRd, with the soonest darkest.
            colours=("#fed976", "#feb24c", "#fd8d3c", "#fc4e2a", "#bd0026", "#67000d"),
            sizes_mm=(1.6, 1.8, 2.0, 2.3, 2.6, 2.9),
        )
    ],
    categories=[
        Category("way_out", "none", "No way out by car", "#000000", 3.2),
        Category("way_out", "stays_open", "The way stays open", DESTINATION_GREEN, 1.4),
    ],
)


def _lines(
    name: str,
    column: str,
    title: str,
    limits: Sequence[float],
    colours: Sequence[str],
    unit: str = "",
) -> Look:
    grading = Grading(
        column=column, title=title, limits=limits, colours=colours, sizes_mm=_WIDTHS_MM, unit=unit
    )
    return Look(name=name, gradings=[grading], others=_OTHER_ROADS)


def _roads(suffixes: Mapping[str, str]) -> Style:
    looks = []
    for name, e in suffixes.items():
        looks += [
            _lines(f"Jams, {name}", f"jammed_min_{e}", "Jammed", JAM_LIMITS_MIN, REDS, "min"),
            _lines(
                f"Vehicles, {name}", f"vehicles_{e}", "Vehicles", (1000, 300, 100, 10), _PURPLES
            ),
            _lines(f"People caught, {name}", f"caught_{e}", "Caught", (100, 10, 1, 0.1), LIVES),
            _lines(f"Life loss, {name}", f"life_loss_{e}", "Life loss", LIFE_LOSS_LIMITS, LIVES),
        ]
    looks.append(Look(name="Closing time", gradings=[_CLOSING], others="Stays open"))
    looks.append(Look(name=_NETWORK, others="Roads"))
    return Style(title="Roads", looks=looks, name_column="name", backdrop=_NETWORK)


def _destinations(suffixes: Mapping[str, str]) -> Style:
    looks = []
    for name, e in suffixes.items():
        arrivals = Grading(
            column=f"people_{e}",
            title="People",
            limits=(1000, 100, 10),
            colours=[DESTINATION_GREEN] * 4,
            sizes_mm=(6.5, 5.0, 3.8, 2.6),
        )
        looks.append(
            Look(name=f"Arrivals, {name}", gradings=[arrivals], label="name", shape="square")
        )
    looks.append(Look(name=_NAMES, others="Destinations", label="name", shape="square"))
    return Style(title="Destinations", looks=looks, name_column="name", backdrop=_NAMES)


def _traffic(layer: Layer) -> Style:
    looks = [
        Look(name=f"Traffic, {name}", gradings=[_DENSITY, _WATER], only=("exposure", name))
        for name in layer.column("exposure").categories
    ]
    span = TimeSpan("minutes", "until_minutes")
    return Style(title="Traffic through time", looks=looks, name_column="road", time_span=span)


def styled(layer: Layer, exposures: Sequence[str]) -> Layer:
    """One of the method's layers with its style. `exposures` are their names, in order."""
    if layer.name == "traffic":
        return replace(layer, style=_traffic(layer))
    if layer.name == "road_closures":
        return replace(layer, style=_CLOSURES)
    in_order = dict.fromkeys(column.exposure for column in layer.columns if column.exposure)
    suffixes = dict(zip(exposures, in_order, strict=True))
    if layer.name == "destinations":
        return replace(layer, style=_destinations(suffixes))
    return replace(layer, style=_roads(suffixes))
