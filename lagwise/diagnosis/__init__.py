"""What kind of dynamics made a series, with the evidence."""

from lagwise.diagnosis.pipeline import analyze
from lagwise.diagnosis.result import Diagnosis

__all__ = ["Diagnosis", "analyze"]
