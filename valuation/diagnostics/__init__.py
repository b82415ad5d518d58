"""Refits that show how far the base fit can be trusted."""
