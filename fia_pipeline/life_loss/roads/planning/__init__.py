"""What a planner asks: alternatives, bottlenecks, when to leave, and who may stay."""
