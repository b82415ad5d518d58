"""The statistical catch-at-age model of Maunder, Harley and Hampton (2006).

Its modules need the `statistical` extra, so other packages import them only when a scenario asks.
"""
