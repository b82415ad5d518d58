"""Choosing research programs: where uncertainty comes from, and the best program for a budget."""
