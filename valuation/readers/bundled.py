"""The scenarios that come with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def bundled_scenarios() -> dict[str, Path]:
    """Each bundled scenario's file, by name."""
    installed, checkout = _PACKAGE / "scenarios", _PACKAGE.parent / "scenarios"
    folder = installed if installed.is_dir() else checkout
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}
