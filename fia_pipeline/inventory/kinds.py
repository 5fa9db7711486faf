"""Each structure's type in Montana's Table 5-1, and the people that go with it."""

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.errors import InputError
from fia_pipeline.flags import Flag
from fia_pipeline.inventory.structures import Inventory
from fia_pipeline.methods.danger import Chart
from fia_pipeline.methods.structure_types import spellings, structure_type

PEOPLE_BY_TYPE = Flag("people_by_type", "people taken from the type of structure (Table 5-1)")


def _role(inventory: Inventory) -> str:
    return "structure_type" if "structure_type" in inventory.columns else "occupancy"


def danger_charts(inventory: Inventory) -> Ints:
    """What shelters each structure's people; −1 where its type is not known."""
    words, index = inventory.categories(_role(inventory))
    return np.array([kind.chart if kind else -1 for kind in map(structure_type, words)])[index]


def outdoors(charts: Ints) -> Bools:
    """Where people are at recreation in the open."""
    return np.isin(charts, (Chart.ADULTS, Chart.CHILDREN))


def people_by_type(inventory: Inventory, own: dict[str, float]) -> Floats:
    """The people in each structure. `own` gives those of further types, or changes the table's."""
    if (column := inventory.columns.get(_role(inventory))) is None:
        raise InputError(
            f"people_by_type needs each structure's type. {inventory.layer.listing()} Name the "
            f"column of {inventory.path} that has it as structure_type in [inventory.fields]."
        )
    given = {spellings(name)[0]: people for name, people in own.items()}
    words, index = inventory.categories(_role(inventory))
    people = []
    for word in words:
        kind = structure_type(word)
        names = [*spellings(word), *spellings(kind.name if kind else word)]
        people.append(
            next((given[n] for n in names if n in given), kind.people if kind else np.nan)
        )
    if unknown := [n for n, count in enumerate(people) if np.isnan(count)]:
        place = inventory.where(int((index == unknown[0]).argmax()), column)
        names = [f'"{words[n][:40]}"' for n in unknown[:10]]
        raise InputError(
            f"{place}: Table 5-1 has no people for {', '.join(names)}. Give each under "
            f"[people_by_type], like {names[0]} = 3."
        )
    return np.array(people)[index]
