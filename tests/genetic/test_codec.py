import json
import pkgutil
import sys
from collections import Counter
from dataclasses import dataclass, field, is_dataclass
from importlib import import_module
from inspect import isabstract
from types import ModuleType

import pytest

from dynsys.recurrence.quantification import LineMeasures
from dynsys.result import GeometricResult, Result, TimedResult
from genetic import codec
from nets import Forecaster
from nets.local.base import LocalModel
from nets.networks.recurrent import ContextNetwork, RecurrentNetwork
from nets.transforms.transformed import Transform

# These are never stored themselves.
BASES = (
    Result,
    GeometricResult,
    TimedResult,
    LineMeasures,
    Transform,
    LocalModel,
    RecurrentNetwork,
    ContextNetwork,
)


def classes():
    for package in map(import_module, codec.PACKAGES):
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            for kind in vars(import_module(found.name)).values():
                if isinstance(kind, type) and kind.__module__ == found.name:
                    yield kind


def test_every_model_and_result_has_a_stored_name_of_its_own():
    kinds = set(classes())
    storable = {
        kind
        for kind in kinds
        if issubclass(kind, Forecaster | Transform | Result) and not isabstract(kind)
        if kind not in BASES and not kind.__name__.startswith("_")
    }
    named = {kind for kind in kinds if codec.stored_name(kind)}
    assert len(storable) > 40
    assert storable - named == set()
    assert all(is_dataclass(kind) or hasattr(kind, "_asdict") for kind in named)
    assert Counter(map(codec.stored_name, named)).most_common(1)[0][1] == 1


@dataclass(frozen=True)
class Later:
    """Was `dynsys.Early(size, new)`."""

    _stored_as = "dynsys.Early"

    size: int
    new: str
    added: float = 0.5
    listed: list = field(default_factory=list)


@pytest.fixture
def early(monkeypatch):
    module = ModuleType("nets.later")
    module.Later = Later
    monkeypatch.setitem(sys.modules, module.__name__, module)
    codec._record_classes.cache_clear()
    yield {"class": "dynsys.Early", "fields": {"size": 3, "new": "a"}}
    codec._record_classes.cache_clear()


def test_a_class_that_moved_and_grew_reads_its_old_records(early):
    assert vars(codec.decode(early, {}.get)) == {"size": 3, "new": "a", "added": 0.5, "listed": []}


def test_it_keeps_its_stored_name(early):
    early["fields"] |= {"added": 2.0, "listed": [1]}
    assert json.dumps(codec.Encoder()(Later(3, "a", 2.0, [1]))) == json.dumps(early)


def test_a_missing_field_with_no_default_is_refused(early):
    del early["fields"]["size"]
    with pytest.raises(ValueError, match="Later lacks its size"):
        codec.decode(early, {}.get)


def test_a_subclass_does_not_inherit_the_name(early):
    class Child(Later):
        pass

    with pytest.raises(ValueError, match="Child cannot go into a model file"):
        codec.Encoder()(Child(3, "a"))
