"""Users' files as the objects of `valuation.scenario`."""
