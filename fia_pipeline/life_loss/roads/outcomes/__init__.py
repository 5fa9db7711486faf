"""From simulated journeys to hazard, deaths and their means."""
