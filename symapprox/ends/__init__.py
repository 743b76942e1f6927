"""Local expansions: how the solutions of an equation behave near a point or near infinity."""
