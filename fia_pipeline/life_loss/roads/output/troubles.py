"""Notices of what went wrong in the simulated evacuations."""

from collections.abc import Mapping

from fia_pipeline.life_loss.roads.outcomes.tally import Tally
from fia_pipeline.life_loss.roads.setup.scene import in_words
from fia_pipeline.notices import Notices


def troubles(tallies: Mapping[str, Tally], start: str = "By road,") -> Notices:
    """`tallies` is by exposure, and `start` begins each sentence."""
    notices = Notices()

    def people(trouble: str) -> str:
        """Empty if nobody has it."""
        counts = {exposure: tally.troubles[trouble] for exposure, tally in tallies.items()}
        return in_words(counts) if any(counts.values()) else ""

    if locked := people("gridlocked"):
        notices.assumption(
            "gridlock",
            f"{start} a ring of full streets locked in some iterations (mean people at its heads: "
            f"{locked}). The model lets such a ring inch forward, where real traffic might stand.",
        )
    if turned_away := people("turned_away"):
        notices.assumption(
            "destinations_full",
            f"{start} full destinations turn people away (mean people: {turned_away}; of whom "
            f"these reach no other: {people('caught_after_turned_away') or 'none'}). Check the "
            "capacities.",
        )
    if trapped := people("trapped_on_one_way"):
        notices.assumption(
            "trapped_on_one_way_roads",
            f"{start} people with no way left are caught on one-way roads, where they cannot turn "
            f"round (mean people: {trapped}). Check those roads' directions.",
        )
    if kept_home := people("no_room_to_stand"):
        notices.assumption(
            "no_room_to_stand",
            f"{start} the line of stopped cars reaches back past some homes, whose people "
            f"therefore count as not mobilized (mean people: {kept_home}).",
        )
    if elsewhere := people("sent_elsewhere"):
        notices.assumption(
            "sent_elsewhere",
            f"{start} some people reach another destination than the one that they are sent to, "
            "since they re-route in a jam, or theirs is full or cut off (mean people: "
            f"{elsewhere}).",
        )
    return notices
