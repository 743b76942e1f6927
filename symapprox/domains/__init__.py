"""Any domain: its conditions as one boundary-value problem, the search for its solutions, and their digits."""
