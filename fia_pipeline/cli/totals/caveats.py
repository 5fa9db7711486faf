"""The terminal's lines on what could change the answer."""

from typing import Any

from fia_pipeline.cli import console

_MOST_CHANGES = 3


def show(summary: dict[str, Any], scenario: dict[str, Any]) -> None:
    """Print the largest changes, what the first method's range leaves out, and what is assumed."""
    from fia_pipeline.outputs import caveat_words
    from fia_pipeline.study.registry import METHODS

    if (found := scenario.get("what_could_change")) is None:
        return
    if between := caveat_words.between_in_words(scenario.get("between_methods", [])):
        console.say(between)
    for scope in scenario["range_scopes"]:
        if scope["method"] == found["method"]:
            console.say(f"{METHODS[scope['method']].title}. {caveat_words.scope_in_words(scope)}")
    moving = [
        row for row in found["changes"] if row["difference"] and not caveat_words.is_noise(row)
    ]
    if largest := [caveat_words.change_with_figure(row) for row in moving[:_MOST_CHANGES]]:
        console.say(f"What could change the life loss most: {', '.join(largest)}.")
    if found.get("iterations") == 0:
        console.say("No change to the study was simulated, since [roads] what_if_iterations is 0.")
    if (assumed := scenario["life_loss_on_assumed_values"])["share"]:
        console.say(caveat_words.assumed_in_words(assumed))
