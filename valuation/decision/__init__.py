"""From draws of the ABC to decisions: xarray in, xarray out."""
