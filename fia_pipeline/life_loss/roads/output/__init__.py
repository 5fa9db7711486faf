"""The layers, the explanation and the report of road evacuation."""
