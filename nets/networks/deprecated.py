"""The names that a family's hooks had in earlier releases."""

from typing import Any

RENAMED = {
    "_input_memory": "wire_inputs",
    "_hidden_memory": "wire_hidden",
    "_feedback": "wire_feedback",
    "_washout": "washout_steps",
}


class EarlierHooks:
    """A subclass may write a hook under either name, and call that of `super()` by either."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for old, new in RENAMED.items():
            owner = next(base for base in cls.__mro__ if {old, new} & vars(base).keys())
            if owner is cls or not issubclass(owner, EarlierHooks):
                hook = vars(owner).get(new) or vars(owner)[old]
                setattr(cls, old, hook)
                setattr(cls, new, hook)
