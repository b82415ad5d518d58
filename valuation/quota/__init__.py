"""The risk and cost of a quota, answered from saved results with no refit."""
