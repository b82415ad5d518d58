"""Drawing the catch, effort and age samples that a program might have collected from each gear."""

from dataclasses import replace

import numpy as np
import xarray as xr

from valuation.assessment.interface import GearSample, Sample
from valuation.experiment.composition import poisson_counts
from valuation.experiment.sampling import Sampler
from valuation.experiment.streams import Streams
from valuation.scenario.program import ResearchProgram
from valuation.scenario.scenario import Scenario

# A likelihood cannot take exact data, so it is told that this share of their error remains.
_LEAST_ERROR = 0.01


class GearSampler(Sampler):
    """Draws new data around the base fit's values.

    Around the observations instead, a precise program would weight today's noise as if it were
    signal, and its mean ABC would shift for no real reason.
    """

    def __init__(self, scenario: Scenario, base: xr.Dataset) -> None:
        super().__init__(scenario)
        assert scenario.statistical is not None
        self.gears = scenario.statistical.gear
        self._catch = base["fitted_catch"].to_numpy()[..., None]
        effort = (base["gear_f"] / base["catchability"]).where(base["observed"].notnull(), 0.0)
        self._effort = effort.to_numpy()[..., None]
        aged = base["fitted_age_shares"] * base["age_samples"].sum("age")
        self._age_samples_expected = aged.to_numpy()[..., None]

    def draw(
        self, program: ResearchProgram, streams: Streams, centre: Sample | None = None
    ) -> Sample:
        """A block of data sets, with the precision that the program gives them."""
        gears = [self._gear(row, name, program, streams) for row, name in enumerate(self.gears)]
        stacked = {key: np.stack([vars(gear)[key] for gear in gears]) for key in vars(gears[0])}
        return replace(super().draw(program, streams, centre), gears=GearSample(**stacked))

    def _gear(self, row: int, name: str, program: ResearchProgram, streams: Streams) -> GearSample:
        gear, years = self.gears[name], len(self.years)
        of_catch, of_effort, of_ages = (
            self.remaining(program, self.years, *names)[:, None]
            for names in (["catch"], [name, "indices"], ["age_composition"])
        )
        catch_error = gear.catch_sd * of_catch * streams.normal(f"catch {name}", years)
        effort_sd = gear.effort_sd * np.maximum(of_effort, _LEAST_ERROR)
        effort_deviate = gear.effort_sd * of_effort * streams.normal(f"effort {name}", years)
        effort = self._effort[row] * np.exp(effort_sd**2 / 2 - effort_deviate)  # equation 9

        expected = self._age_samples_expected[row] / np.maximum(of_ages, _LEAST_ERROR)[:, None] ** 2
        deviates = streams.normal(f"age_composition {name}", *expected.shape[:2])
        return GearSample(
            catch=self._catch[row] * np.exp(catch_error),
            effort=effort * (name not in program.drop),
            age_samples=np.where(
                of_ages[:, None] > 0, poisson_counts(expected, deviates), expected
            ),
            catch_sd=gear.catch_sd * np.maximum(of_catch, _LEAST_ERROR),
            effort_sd=effort_sd,
        )
