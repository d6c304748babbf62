"""The tables that each stage takes, and the checks that they must pass. Private."""
