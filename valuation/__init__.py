"""What a fisheries research program is worth, from rerun stock assessments."""

__version__ = "0.1.0"
