"""The verdict's coefficients belong to the code that gathers the evidence.

If the evidence moves, fit them again with `python benchmarks/verdict.py --write`.
"""

import json
from importlib.resources import files
from unittest.mock import patch

import pytest

from dynsys import systems
from lagwise.diagnosis import analyze, study, verdict
from nets.dynamics.evidence import Evidence

RULE = json.loads((files("lagwise.diagnosis") / "verdict.json").read_text("utf-8"))


def test_the_rule_has_a_weight_for_each_term_and_kind_in_order():
    evidence = Evidence(*[1] * len(Evidence._fields))
    assert list(RULE["weights"]) == ["constant", *verdict.terms(evidence)]
    assert {len(row) for row in RULE["weights"].values()} == {len(verdict.KINDS)}
    assert list(verdict.KINDS) == sorted(verdict.KINDS)  # as scikit-learn orders its classes


@pytest.mark.usefixtures("brief_training")
@pytest.mark.parametrize(("system", "settings", "terms", "tolerances"), RULE["references"])
def test_the_evidence_is_what_it_was_when_the_rule_was_fitted(system, settings, terms, tolerances):
    with patch.object(study, "decide", wraps=verdict.decide) as decide:
        analyze(getattr(systems, system)(**settings), surrogates=0)
    found = verdict.terms(*decide.call_args.args)
    for name, stored, tolerance in zip(found, terms, tolerances, strict=True):
        assert found[name] == pytest.approx(stored, abs=tolerance), name
