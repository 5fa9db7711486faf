"""The flood at each structure: depth, arrival, velocity and distance to safety."""
