"""What users bring, a Problem or a Series, and the expansions that come straight from it."""
