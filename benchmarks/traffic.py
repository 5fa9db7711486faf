"""The speed of road evacuation, beside SUMO's: `python -m benchmarks.traffic FOLDER`.

An iteration is timed whole: its draws, its traffic, its hazards and its sums.
"""

import argparse
import statistics
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import sumo
from benchmarks.city import make_city
from benchmarks.measure import FIA, machine, measure
from fia_pipeline import load_study, pipeline, workers
from fia_pipeline.life_loss.protocol import Estimate
from fia_pipeline.life_loss.roads.engine.chance import Dice
from fia_pipeline.life_loss.roads.outcomes.tally import run_iterations
from fia_pipeline.life_loss.roads.setup.groups import draw_groups, form_groups
from fia_pipeline.startup import start_quickly

_SAMPLE = Path(__file__).parents[1] / "configs" / "roads.toml"
Timer = Callable[[], float]


def _estimate(folder: Path, city: str) -> Estimate:
    study = load_study(
        make_city(folder, city), overrides={"roads.iterations": 1, "roads.what_if_iterations": 0}
    )
    return pipeline.analyse(study).cases[0].estimates["roads"]


def _iteration_seconds(estimate: Estimate, iterations: int, threads: int = 1) -> float:
    scene, inputs = estimate.prepared.scene, estimate.inputs["day"]
    scene = replace(scene, settings=scene.settings.model_copy(update={"iterations": iterations}))
    start = time.perf_counter()
    with workers.using_workers(threads):
        run_iterations(scene, inputs)
    return (time.perf_counter() - start) / iterations


def _sumo_timer(estimate: Estimate, folder: Path) -> Timer:
    """SUMO gets the cars of the first iteration, each with its route already found."""
    scene, inputs = estimate.prepared.scene, estimate.inputs["day"]
    cars = draw_groups(scene.town, form_groups(scene, inputs, 1), Dice(scene.settings.seed, 0))
    cars = cars[np.isfinite(cars["ready_min"])]
    cars = cars[np.argsort(cars["ready_min"])]
    network = sumo.write_network(folder, scene.network, scene.roads)
    routes = sumo.write_cars(folder, scene.roads, cars)
    arrived = sumo.arrivals_min(network, routes, mesoscopic=True, seed=1)
    print(f"In SUMO, {len(arrived):,} of {len(cars):,} cars arrive, by {arrived.max():.0f} min.")
    return partial(sumo.mesoscopic_seconds, network, routes)


def _compare(label: str, target: str, timers: Mapping[str, Timer], repeats: int) -> None:
    """Take turns at two timers, and print the first's median over the second's."""
    turns = [[timer() for timer in timers.values()] for _ in range(repeats)]
    first, second = map(statistics.median, zip(*turns, strict=True))
    times = ", ".join(f"{name} {s:.3g} s" for name, s in zip(timers, (first, second), strict=True))
    print(f"{label}: {first / second:.2f} (target: {target}); {times}", flush=True)


def beside_sumo(folder: Path, repeats: int) -> None:
    """The two dry cities."""
    print(sumo.version())
    for city, target in (("two hours", "20 or more"), ("jammed", "none")):
        estimate = _estimate(folder, city)
        timers: dict[str, Timer] = {
            "SUMO": _sumo_timer(estimate, folder / city),
            "roads": partial(_iteration_seconds, estimate, 5),
        }
        _compare(f"SUMO ÷ roads, {city}", target, timers, repeats)


def _minutes_driven(estimate: Estimate) -> float:
    """The sum of every person's time on the road, which is the work that there is to do."""
    (table,) = estimate.findings.tables
    return float(sum(row["departed"] - row["cleared"] - row["caught"] for row in table.rows))


def other_cities(folder: Path, repeats: int) -> None:
    """Each against the dry city that leaves over two hours."""
    dry = _estimate(folder, "two hours")
    for city, target, iterations in (
        ("flooded", "5 or less", 5),
        ("ten times, long", "15 or less", 1),
        ("ten times, square", "15 or less", 1),
    ):
        own = _estimate(folder, city)
        timers = {
            city: partial(_iteration_seconds, own, iterations),
            "dry": partial(_iteration_seconds, dry, 5),
        }
        _compare(f"{city} ÷ dry", target, timers, repeats)
        print(f"  Its minutes on the road ÷ dry: {_minutes_driven(own) / _minutes_driven(dry):.2f}")


def two_workers(folder: Path, repeats: int) -> None:
    """The iterations alone, without the reading and writing that a run does once."""
    plain = {"roads.iterations": 1, "uncertainty": {"iterations": 1}, "alternatives": []}
    sample = pipeline.analyse(load_study(_SAMPLE, overrides=plain)).cases[0].estimates["roads"]
    for name, estimate, iterations in (
        ("two hours", _estimate(folder, "two hours"), 30),
        ("flooded", _estimate(folder, "flooded"), 30),
        ("the sample", sample, 1000),
    ):
        timer = partial(_iteration_seconds, estimate, iterations)
        timers = {"one": partial(timer, 1), "two": partial(timer, 2)}
        _compare(f"One worker ÷ two, {name}", "1.8 or more", timers, repeats)


def memory(folder: Path, repeats: int) -> None:
    """Whole runs on two workers, with all their outputs."""
    for city, iterations in (("flooded", 20), ("flooded", 200), ("ten times, square", 2)):
        options = "--workers", "2", "--set", f"roads.iterations={iterations}"
        cost = measure([*FIA, "run", make_city(folder, city), "--out", folder / "out", *options])
        print(
            f"fia run, {city}, {iterations} iterations: {cost.seconds:.1f} s, "
            f"{cost.peak_mib:,.0f} MiB (target: under 2,048)",
            flush=True,
        )


PARTS = {"sumo": beside_sumo, "cities": other_cities, "workers": two_workers, "memory": memory}


def main() -> None:
    """Run every part, or those named."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    print(machine())
    start_quickly()  # as the command does
    for part in arguments.only:
        PARTS[part](arguments.folder.absolute(), arguments.repeats)


if __name__ == "__main__":
    main()
