"""Frozen, validated declarations of a stock, its assessment and its research programs."""
