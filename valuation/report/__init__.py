"""Figures, tables and the document, from statistics that were computed elsewhere."""
