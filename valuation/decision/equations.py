"""Equations 1 to 8 of Powers and Restrepo (1993), and the same at any percentile."""

import xarray as xr

from valuation.decision.yields import over_status_quo, with_errors


def summary_table(resampled: xr.Dataset) -> xr.Dataset:
    """The paper's Table 3."""
    cost, mean, draws = resampled["cost"], resampled["mean"], resampled["draws"]
    failed = draws - resampled["good"]
    return with_errors(
        {
            "cost": cost,
            "mean": mean,  # equation 1
            "median": resampled["median"],
            "cv": resampled["spread"] / mean.where(mean != 0),
            "failed": failed,
            "draws": draws,
            "failed_share": failed / draws,
            "mean_per_cost": mean / cost,  # equation 5
            "median_per_cost": resampled["median"] / cost,
        }
    )


def strategy_table(resampled: xr.Dataset) -> xr.Dataset:
    """The paper's Tables 4 and 5."""
    expected = resampled["group_yield"]  # equation 2
    return with_errors(
        {"expected_yield": expected}
        | _consequences(expected, resampled)
        | {"risk_at_same_yield": resampled["group_risk"]}
    )


def percentile_table(resampled: xr.Dataset) -> xr.Dataset:
    """The same for a quota at a percentile of the ABC."""
    return with_errors(
        {"quota": resampled["quota"]}
        | _consequences(resampled["quota"], resampled)
        | {"risk_at_same_yield": resampled["quota_risk"]}
    )


def _consequences(expected: xr.DataArray, resampled: xr.Dataset) -> dict[str, xr.DataArray]:
    cost = resampled["cost"]
    gain, loss = over_status_quo(expected), expected - resampled["mean"]
    return {
        "yield_gain": gain,  # equation 3
        "opportunity_loss": loss,  # equation 4
        "yield_per_cost": expected / cost,  # equation 6
        "gain_per_cost": gain / cost,  # what Table 5 prints as equation 7
        "change_in_yield_per_cost": over_status_quo(expected / cost),  # equation 7
        "opportunity_loss_per_cost": loss / cost,  # equation 8
    }
