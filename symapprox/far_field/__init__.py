"""How a solution behaves at infinity: its state there, and the tail that decays toward it."""
