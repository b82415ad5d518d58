"""One program's block of draws as plain arrays, which are quick to send, save and join."""

import zipfile
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

DRAW_DIMS = ("draw", "history_draw")


class Field(NamedTuple):
    """A variable without xarray's machinery. If it has a draw dimension, that is its first."""

    dims: tuple[str, ...]
    values: NDArray[Any]
    attrs: dict[str, Any]

    @property
    def by_draw(self) -> bool:
        """Whether it has a value for each draw, rather than one for the whole run."""
        return bool(self.dims) and self.dims[0] in DRAW_DIMS


Block = dict[str, Field]
Arrays = dict[str, NDArray[Any]]


def to_block(dataset: xr.Dataset) -> Block:
    """The variables and coordinates of a Dataset, but for the numbers of its draws."""
    block = {}
    for name, variable in dataset.variables.items():
        if name not in DRAW_DIMS and variable.size:
            if variable.ndim > 1:
                variable = variable.transpose(*DRAW_DIMS, ..., missing_dims="ignore")
            values = variable.values
            values = np.asarray(values, str if values.dtype == object else None, order="C")
            block[str(name)] = Field(tuple(map(str, variable.dims)), values, dict(variable.attrs))
    return block


def save_block(block: Block, file: Path) -> None:
    """Write a block's draws as NumPy's zip of arrays, whole or not at all."""
    arrays: dict[str, Any] = {name: field.values for name, field in block.items() if field.by_draw}
    partial = file.with_suffix(".partial")
    try:
        with partial.open("wb") as stream:
            np.savez(stream, **arrays)
        partial.replace(file)
    finally:
        partial.unlink(missing_ok=True)


def load_arrays(file: Path, names: Collection[str]) -> Arrays:
    """Those of the named arrays that a saved block has."""
    with np.load(file, allow_pickle=False) as archive:
        return {name: archive[name] for name in archive.files if name in names}


def is_intact(file: Path) -> bool:
    """Whether a saved block is there and passes its checksums, which a power cut can spoil."""
    try:
        with zipfile.ZipFile(file) as archive:
            return archive.testzip() is None and "abc.npy" in archive.namelist()
    except (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile):
        return False
