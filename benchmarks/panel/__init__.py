"""Series of known kind. `python -m panel`, in benchmarks/, builds the generated ones."""

from .broad_cases import broad
from .cache import cached
from .case import KINDS, Case, split
from .classic import CONFIRMATION, DEVELOPMENT, observe
from .fault_cases import faults
from .field_cases import field_series
from .file_cases import failing_inputs, recordings
from .flow_cases import flows
from .noise_cases import noise_levels
from .population_cases import populations

__all__ = [
    "CONFIRMATION",
    "DEVELOPMENT",
    "KINDS",
    "Case",
    "broad",
    "cached",
    "failing_inputs",
    "faults",
    "field_series",
    "flows",
    "noise_levels",
    "observe",
    "populations",
    "recordings",
    "split",
]
