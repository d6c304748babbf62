"""Files as people and instruments write them, to tidy tables. Private."""
