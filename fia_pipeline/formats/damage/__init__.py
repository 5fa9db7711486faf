"""Files of depth-damage curves and of crop budgets."""
