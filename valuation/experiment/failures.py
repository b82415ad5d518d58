"""Say when failed draws are many enough to bend the answer."""

import numpy as np
import xarray as xr

HIGH_SHARE = 0.05
UNEVEN_SHARE = 0.02
_FEW_DRAWS = 5  # a difference of fewer failures than this says nothing, however short the run


def failure_warnings(status: xr.DataArray) -> list[str]:
    """Sentences on a high share of failed draws, and on shares that differ between programs."""
    names = status["program"].values
    counts = np.count_nonzero(status.values, axis=1)
    shares = counts / status.sizes["draw"]
    worst, best = counts.argmax(), counts.argmin()
    found = []
    if shares[worst] > HIGH_SHARE:
        found.append(
            f"MANY FITS FAILED: {np.mean(shares):.1%} of all draws, and {shares[worst]:.1%} under "
            f"'{names[worst]}' ({_causes(status[worst])}). Failures are often the extreme draws, "
            "so the others understate the uncertainty. Do not act on these figures before you "
            "have looked at the base fit with `valuation assess`, and at the declared CVs."
        )
    if shares[worst] - shares[best] > UNEVEN_SHARE and counts[worst] - counts[best] >= _FEW_DRAWS:
        found.append(
            f"Fits failed unevenly: {shares[worst]:.1%} of draws under '{names[worst]}', but "
            f"{shares[best]:.1%} under '{names[best]}'. Each program is judged on its good draws, "
            "so part of a gain or loss may come from which draws were left out."
        )
    return found


def _causes(status: xr.DataArray) -> str:
    codes = np.atleast_1d(status.attrs.get("flag_values", [])).tolist()
    meanings = dict(zip(codes, status.attrs.get("flag_meanings", "").split(), strict=False))
    found, counts = np.unique(status.values[status.values != 0], return_counts=True)
    return ", ".join(
        f"{count:,} {meanings.get(code, f'with status {code}').replace('_', ' ').lower()}"
        for count, code in sorted(zip(counts.tolist(), found.tolist(), strict=True), reverse=True)
    )
