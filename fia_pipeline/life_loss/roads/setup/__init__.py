"""From a network, a flood and the structures to a town that can be evacuated."""
