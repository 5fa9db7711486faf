"""The methods applied to a study: its settings, its people and its floods."""
