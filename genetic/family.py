"""The families that compete: ours by name, a user's own class, or a scikit-learn regressor."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from sklearn.base import clone

import nets
from dynsys.checks import as_choice

FAMILIES: dict[str, type[nets.Network]] = {
    "mlp": nets.MLP,
    "tdnn": nets.TDNN,
    "gamma": nets.GammaNetwork,
    "jordan": nets.JordanNetwork,
    "elman": nets.ElmanNetwork,
    "laguerre": nets.LaguerreNetwork,
    "recurrent": nets.FullyRecurrentNetwork,
}
# A search gives these to every model that takes them: from the genes, or from its budget.
SHARED = ("hidden", "rollout", "outputs", "regularisation", "input_noise")
RESERVED = {"lags", "driver_lags", "season", "shortcuts", "validation_fraction", "random_state"}
RESERVED |= {"max_iter", "max_work", "max_patterns", "warm_start"}

Family = str | type | Any


def as_templates(families: Iterable[Family]) -> dict[str, nets.Forecaster | None]:
    """Each family's name, with the unfitted model that its candidates copy; None for ours."""
    named: dict[str, nets.Forecaster | None] = {}
    for family in families:
        family = next((name for name, kind in FAMILIES.items() if kind is family), family)
        if isinstance(family, str):
            named[as_choice(family, "A family, unless a class or a model,", FAMILIES)] = None
            continue
        template = _template(family)
        name = stem = type(getattr(template, "estimator", template)).__name__
        while name in named or name in FAMILIES:
            name = f"{stem} {sum(other.startswith(stem) for other in named) + 1}"
        named[name] = template
    return named


def parameters_of(model: nets.Forecaster) -> frozenset[str]:
    return _parameters(type(model))


@cache
def _parameters(kind: Any) -> frozenset[str]:
    return frozenset(kind._get_param_names())


def own_genes(template: nets.Forecaster) -> dict[str, tuple[Any, ...]]:
    """The `genes` that its class and their bases declare, or its regressor's."""
    declared: dict[str, Any] = {}
    for kind in type(getattr(template, "estimator", template)).__mro__[::-1]:
        declared |= vars(kind).get("genes", {})
    return {gene: tuple(map(frozen, values)) for gene, values in declared.items()}


def free_settings(template: nets.Forecaster) -> dict[str, str]:
    """The settings that may be genes, each with its name for `set_params`."""
    if isinstance(template, nets.Regressor):
        return {name: f"estimator__{name}" for name in template.estimator.get_params()}
    window = template.window_settings([1], 1) if isinstance(template, nets.Network) else {}
    return {name: name for name in parameters_of(template) - RESERVED - set(window)}


def frozen(value: Any) -> Any:
    """A gene's value, fit to be hashed and compared."""
    if isinstance(value, list | tuple):
        return tuple(map(frozen, value))
    return value.item() if hasattr(value, "item") else value


def _template(family: Any) -> nets.Forecaster:
    name = getattr(family, "__name__", type(family).__name__)
    try:
        model = family() if isinstance(family, type) else clone(family)
    except Exception as error:
        raise ValueError(
            f"The family {name} cannot be built with its defaults ({error}). A family is a "
            "subclass of nets.Network, or a scikit-learn regressor."
        ) from None
    template = model if isinstance(model, nets.Forecaster) else nets.Regressor(model)
    if isinstance(template, nets.Regressor):
        template._check_estimator()
    elif "lags" not in parameters_of(template):
        raise ValueError(f"The family {name} has no setting `lags`, so a search cannot size it.")
    genes = getattr(getattr(template, "estimator", template), "genes", {})
    if not isinstance(genes, Mapping) or not all(
        isinstance(values, list | tuple | range) and len(values) for values in genes.values()
    ):
        raise ValueError(f'The genes of {name} must list values, as {{"leak": (0.1, 0.5)}}.')
    for gene in own_genes(template).keys() - free_settings(template) - {"inputs", "spacing"}:
        raise ValueError(
            f"The gene {gene!r} of {name} is none of its own settings. Declare it as a field, "
            "and make the class a dataclass."
        )
    if not isinstance(family, type) and isinstance(template, nets.Network):
        varied = {*RESERVED, *SHARED, *own_genes(template)} & parameters_of(template)
        for setting in sorted(varied):
            if getattr(template, setting) != getattr(type(template), setting, None):
                raise ValueError(
                    f"A search sets {setting} for each {name} itself. Leave it out of the "
                    "family, and narrow the search with genes."
                )
    return template
