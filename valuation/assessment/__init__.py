"""The assessment chain on arrays whose last axis is the draw. No files or random numbers."""
