"""The shortest closed form that meets a tolerance: exact, matched or fitted."""
