"""Any domain: its conditions as one boundary-value problem, the search for solutions, and their digits."""
