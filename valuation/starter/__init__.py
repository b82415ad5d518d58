"""From a user's files to a first scenario that runs: what `valuation init` does."""
