"""Mitigation alternatives, each compared with the study as it stands."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from fia_pipeline.analysis.ranges import own_iterations
from fia_pipeline.analysis.savings import ADDED_KEYS, judge_saving
from fia_pipeline.errors import InputError, naming
from fia_pipeline.findings import Findings, Row, Table, together
from fia_pipeline.flood.boundary.drawn import routes_to_edge
from fia_pipeline.flood.record import Flood
from fia_pipeline.formats.crs import transform_geometries
from fia_pipeline.formats.raster.ground import Ground
from fia_pipeline.formats.vector.reading import read_polygons
from fia_pipeline.hydraulics.protocol import Hydraulics, Places
from fia_pipeline.inventory.site import Site
from fia_pipeline.life_loss.protocol import Estimate
from fia_pipeline.life_loss.running import inputs_for
from fia_pipeline.notices import Notice, Notices
from fia_pipeline.rounding import plural
from fia_pipeline.study.model import WEIGHTED
from fia_pipeline.study.registry import METHODS
from fia_pipeline.study.resolve import areas_served, keys_left_out, replaced_settings
from fia_pipeline.study.variants import Variant
from fia_pipeline.study.what_if import ROAD_KEYS, Alternative
from fia_pipeline.verdicts import Verdict


@dataclass(frozen=True)
class Comparisons:
    """One scenario's alternatives, each beside the study as it stands."""

    rows: Sequence[Row]
    """Of alternatives.csv."""
    changes: Sequence[tuple[str, Findings]]
    """For each alternative in turn, each method's name and what it says of the changes."""
    left_out: Sequence[Notice]
    """These say which methods cannot take an alternative, or a part of one."""

    @property
    def findings(self) -> Findings:
        """All that they add to the scenario's."""
        return together([*(found for _, found in self.changes), Findings(notices=self.left_out)])


def _with_refuge(site: Site, flood: Flood, change: Alternative, notices: Notices) -> Flood:
    """The flood, with shorter ways to safety where the alternative has a refuge."""
    if change.refuge is None:
        return flood
    layer, crs, layout = change.refuge_layer, change.refuge_crs, flood.overview.layout
    refuge = read_polygons(change.refuge, layer=layer, crs=crs, section="refuge_", notices=notices)
    polygons = transform_geometries(refuge.geometries, refuge.crs, layout.crs)
    if not shapely.intersects(polygons, shapely.box(*layout.bounds)).any():
        raise InputError(
            f"{refuge.path} does not touch the depth grid. Check its place and its crs."
        )
    distance_ft = flood.routes.distance_ft.copy()
    if (
        rows := flood.deep & np.isin(site.areas.index, areas_served(change, site.areas.names))
    ).any():
        places = Places(flood.places.x[rows], flood.places.y[rows], layout.crs)
        true_to_scale = Ground(layout, refuge.path).true_to_scale
        routes, inside = routes_to_edge(polygons, places, true_to_scale=true_to_scale)
        distance_ft[rows] = np.fmin(distance_ft[rows], np.where(inside, 0, routes.distance_ft))
    return replace(flood, routes=replace(flood.routes, distance_ft=distance_ft))


def _totals(estimate: Estimate) -> dict[str, dict[str, float]]:
    """The life loss, and its part among the caught, by exposure and last weighted."""
    totals = {
        exposure: {k: r.counts[k].sum() for k in ("life_loss", "life_loss_caught") if k in r.counts}
        for exposure, r in estimate.results.items()
    }
    keys = next(iter(totals.values()))
    totals[WEIGHTED] = {
        key: estimate.site.weighted({e: own[key] for e, own in totals.items()}) for key in keys
    }
    return {e: {key: float(v) for key, v in own.items()} for e, own in totals.items()}


def _rerun(
    plain: Estimate, flood: Flood, hydraulics: Hydraulics, change: Alternative
) -> tuple[Estimate, Findings]:
    """A method's estimate under an alternative, and what it has to say of the changes."""
    site, method = plain.site, plain.method
    prepared = plain.prepared
    if flood is not plain.flood and "refuge" not in keys_left_out(change, plain.name):
        prepared = method.prepare(site, flood, hydraulics)
    findings = Findings()
    if plain.by_road:
        prepared, findings = plain.by_road.altered(prepared, change, hydraulics)
    variant = Variant(alternative=change)
    inputs = {e.name: inputs_for(site, flood, e, variant) for e in site.exposures}
    results = {exposure: method.evaluate(prepared, own) for exposure, own in inputs.items()}
    changed = replace(plain, prepared=prepared, inputs=inputs, results=results)
    if plain.by_road:
        review = plain.by_road.review_alternative(plain, changed, change.name)
        findings = together([findings, review])
    return changed, findings


def _rows(plain: Estimate, changed: Estimate | None, change: Alternative) -> Iterator[Row]:
    """`changed` is None where the alternative does not apply to the method."""
    left_out, totals = keys_left_out(change, plain.name), _totals(changed) if changed else {}
    for exposure, base in _totals(plain).items():
        row: dict[str, Any] = {
            "alternative": change.name,
            "scenario": plain.flood.scenario.name,
            "exposure": exposure,
            "method": plain.name,
            "base_life_loss": base["life_loss"],
        }
        if changed is None:
            row |= dict.fromkeys([*base, "lives_saved"]) | {"verdict": Verdict.DOES_NOT_APPLY.value}
        else:
            before, after = own_iterations(plain, exposure), own_iterations(changed, exposure)
            paired = before.at_mean_rates - after.at_mean_rates if before and after else None
            row |= totals[exposure]
            row |= judge_saving(base["life_loss"] - row["life_loss"], paired)
        if left_out:
            row["keys_left_out"] = ", ".join(left_out)
        yield row


def _say_what_is_left_out(site: Site, change: Alternative, notices: Notices) -> None:
    titles: dict[tuple[str, ...], list[str]] = {}
    for method in site.study.methods:
        if keys := keys_left_out(change, method):
            titles.setdefault(tuple(keys), []).append(METHODS[method].title)
    for left_out, methods in titles.items():
        extent = "does not apply" if _nothing_left(change, left_out) else "applies only in part"
        start = f'The alternative "{change.name}" {extent} to {", ".join(methods)}'
        named = f"the {plural('key', len(left_out))} {', '.join(left_out)}"
        if left_out[0] in ROAD_KEYS:
            message = f"{start}: only a method with roads can use {named}."
            notices.note("alternative_needs_roads", message)
        else:
            message = f"{start}: journeys that follow the roads cannot use {named}."
            notices.note("alternative_not_on_roads", message)


def _nothing_left(change: Alternative, left_out: Sequence[str]) -> bool:
    """Whether nothing is left of an alternative without these keys."""
    return bool(left_out) and len(left_out) == len(change.measures)


def try_alternatives(
    site: Site,
    flood: Flood,
    hydraulics: Hydraulics,
    estimates: Mapping[str, Estimate],
    notices: Notices,
) -> Comparisons:
    """Run each alternative by each method, with the inputs at their point values."""
    rows, changes, left_out = list[Row](), list[tuple[str, Findings]](), Notices()
    for change in site.study.alternatives:
        with naming(f'Alternative "{change.name}"'):
            with_refuge = _with_refuge(site, flood, change, notices)
            for name, plain in estimates.items():
                changed = None
                if not _nothing_left(change, keys_left_out(change, name)):
                    changed, findings = _rerun(plain, with_refuge, hydraulics, change)
                    changes.append((name, findings))
                rows += _rows(plain, changed, change)
        _say_what_is_left_out(site, change, left_out)
    return Comparisons(rows, changes, left_out)


def _with_every_column(rows: Sequence[Row]) -> list[Row]:
    keys = dict.fromkeys(key for row in rows for key in row)
    ordered = [key for key in keys if key not in ADDED_KEYS] + [k for k in ADDED_KEYS if k in keys]
    return [{key: row.get(key) for key in ordered} for row in rows]


def review_alternatives(site: Site, rows: Sequence[Row]) -> Findings:
    """Every scenario's rows as one table, and what is doubtful in each alternative."""
    table, notices = [], Notices()
    for change in site.study.alternatives:
        own = [row for row in rows if row["alternative"] == change.name]
        table += own
        if {row["verdict"] for row in own} - {Verdict.DOES_NOT_APPLY} == {Verdict.NO_CHANGE}:
            notices.note(
                "alternative_changes_nothing",
                f'The alternative "{change.name}" changes no life loss.',
            )
        if replaced := replaced_settings(site.study, site.areas.names, change):
            message = f'The alternative "{change.name}" replaces {", ".join(replaced)}.'
            notices.note("alternative_replaces_setting", message)
    summary = {"alternatives": table} if table else {}
    tables = [Table("alternatives", _with_every_column(table))]
    return Findings(tables=tables, notices=notices, summary=summary)
