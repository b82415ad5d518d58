"""What a fisheries research program is worth, from rerun stock assessments.

The public interface is the names here and those in `valuation.decision.__all__`. They load on
first use, so that the command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.1.0"

_MODULES = {
    "analysis": ["analyze"],
    "assessment.interface": ["AssessmentModel", "Estimates", "Sample"],
    "design.budget": ["design_program"],
    "design.programs": ["factorial_programs", "space_filling_programs"],
    "design.sources": ["source_draws"],
    "diagnostics.refits": ["diagnose"],
    "errors": ["InputError", "ValuationWarning"],
    "experiment.base_fit": ["assess"],
    "experiment.results": ["open_results", "save_results"],
    "quota.analysis": ["analyze_quota"],
    "quota.pooling": ["pool"],
    "quota.writing": ["write_quota_report"],
    "readers.scenario_file": ["load_scenario"],
    "readers.tables": ["read_table"],
    "runs": ["run"],
    "scenario.advice": ["Advice"],
    "scenario.costs": ["CostModel"],
    "scenario.economics": ["Economics"],
    "scenario.gears": ["Gear", "StatisticalSettings"],
    "scenario.indices": ["Index"],
    "scenario.program": ["ResearchProgram"],
    "scenario.scenario": ["Scenario"],
    "scenario.settings": ["Assessment"],
    "scenario.stock": ["Stock"],
    "scenario.uncertainty": ["Uncertainty"],
    "statistical.projections": ["projection_intervals"],
    "truth.check": ["check"],
    "truth.faults": ["Faults"],
}
__all__ = sorted(name for names in _MODULES.values() for name in names)

if TYPE_CHECKING:
    from valuation.analysis import analyze as analyze
    from valuation.assessment.interface import AssessmentModel as AssessmentModel
    from valuation.assessment.interface import Estimates as Estimates
    from valuation.assessment.interface import Sample as Sample
    from valuation.design.budget import design_program as design_program
    from valuation.design.programs import factorial_programs as factorial_programs
    from valuation.design.programs import space_filling_programs as space_filling_programs
    from valuation.design.sources import source_draws as source_draws
    from valuation.diagnostics.refits import diagnose as diagnose
    from valuation.errors import InputError as InputError
    from valuation.errors import ValuationWarning as ValuationWarning
    from valuation.experiment.base_fit import assess as assess
    from valuation.experiment.results import open_results as open_results
    from valuation.experiment.results import save_results as save_results
    from valuation.quota.analysis import analyze_quota as analyze_quota
    from valuation.quota.pooling import pool as pool
    from valuation.quota.writing import write_quota_report as write_quota_report
    from valuation.readers.scenario_file import load_scenario as load_scenario
    from valuation.readers.tables import read_table as read_table
    from valuation.runs import run as run
    from valuation.scenario.advice import Advice as Advice
    from valuation.scenario.costs import CostModel as CostModel
    from valuation.scenario.economics import Economics as Economics
    from valuation.scenario.gears import Gear as Gear
    from valuation.scenario.gears import StatisticalSettings as StatisticalSettings
    from valuation.scenario.indices import Index as Index
    from valuation.scenario.program import ResearchProgram as ResearchProgram
    from valuation.scenario.scenario import Scenario as Scenario
    from valuation.scenario.settings import Assessment as Assessment
    from valuation.scenario.stock import Stock as Stock
    from valuation.scenario.uncertainty import Uncertainty as Uncertainty
    from valuation.statistical.projections import projection_intervals as projection_intervals
    from valuation.truth.check import check as check
    from valuation.truth.faults import Faults as Faults
else:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(importlib.import_module(f"valuation.{module}"), name)
        if name == "decision":
            return importlib.import_module("valuation.decision")
        raise AttributeError(f"module 'valuation' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return [*__all__, "decision", "__version__"]
