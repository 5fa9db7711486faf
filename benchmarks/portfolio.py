"""A portfolio of 600 small studies: `python -m benchmarks.portfolio FOLDER`."""

import argparse
from pathlib import Path

from benchmarks.measure import FIA, machine, measure, ratio, side_by_side
from benchmarks.valley import ARRIVAL, DEPTH, STRUCTURES, make_valley, study_text


def main() -> None:
    """Every study reads the same small valley, and has a warning time of its own."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--studies", type=int, default=600)
    options = parser.parse_args()
    root, count = options.folder.absolute(), options.studies
    valley, studies, out = make_valley(root, "small"), root / f"portfolio-{count}", root / "out"
    studies.mkdir(exist_ok=True)
    for number in range(count):
        text = study_text(f"Dam {number}").replace("-30 min", f"{-number / 2} min")
        for name in (STRUCTURES, DEPTH, ARRIVAL):
            text = text.replace(name, f"../{valley.name}/{name}")
        (studies / f"{number}.toml").write_text(text, encoding="utf-8")
    batch = [*FIA, "batch", str(studies), "--out", str(out), "--workers"]
    commands = {"alone": [*FIA, "run", str(studies / "0.toml"), "--out", str(out)]}
    costs = side_by_side(commands | {"one": [*batch, "1"], "two": [*batch, "2"]}, out, 1)
    print(machine())
    print(f"One `fia run`: {costs['alone'].seconds:.2f} s")
    for workers in ("one", "two"):
        print(f"Each of {count} studies on {workers}: {costs[workers].seconds / count:.3f} s")
    ratio("one worker / two workers", costs["one"], costs["two"], "toward 2")
    ratio("a rerun that skips all / two workers", measure([*batch, "2"]), costs["two"], "small")


if __name__ == "__main__":
    main()
