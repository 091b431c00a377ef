"""Specs that survive JSON with our objects in them, and the decorator `portable`."""

from collections.abc import Callable, Mapping
from copy import copy, deepcopy
from dataclasses import fields, replace
from functools import wraps
from typing import Any, TypeVar

from gymnasium import Env, Wrapper
from gymnasium.envs.registration import EnvSpec, registry

Class = TypeVar("Class", bound=type)
_MINARI_OPTION = "minari_autoseed"


class PortableSpec(EnvSpec):
    """A spec whose `to_json` keeps our objects whole. `kwargs` still holds the objects."""

    def to_json(self) -> str:
        """The spec as JSON, which Gymnasium's `EnvSpec.from_json` reads."""
        return EnvSpec.to_json(_as_data(self))

    def __eq__(self, other: object) -> bool:
        """A spec equals what its JSON reads as."""
        if not isinstance(other, EnvSpec):
            return NotImplemented
        ours, theirs = _as_data(self), _as_data(other)
        given = (each.name for each in fields(EnvSpec) if each.init)  # the others follow the id
        return all(getattr(ours, name) == getattr(theirs, name) for name in given)


def portable(cls: Class) -> Class:
    """Decorate an environment or a wrapper, so that other libraries can carry it around.

    It can then be rebuilt from its spec's JSON. A single environment also gets a `metadata` of its
    own, and its `reset` passes over the option that Minari's `DataCollector` hands down.
    """
    if "__init__" in vars(cls):
        cls.__init__ = _reading_data(vars(cls)["__init__"])  # type: ignore[misc]
    if issubclass(cls, Env) and not issubclass(cls, Wrapper):
        cls.__init__ = _copying_metadata(cls.__init__)  # type: ignore[method-assign]
        cls.reset = _without_minari_option(cls.reset)  # type: ignore[method-assign]
    if getattr(cls, "spec", None) is None:  # a wrapper has a property, which copies the inner spec
        cls.spec = property(_get_spec, _set_spec)  # type: ignore[attr-defined]
    return cls


def make_registered_specs_portable() -> None:
    """`gym.make_vec` copies the registered spec for Gymnasium's own vector environments."""
    for name, spec in registry.items():
        if str(spec.entry_point).startswith("asrs_gym."):
            registry[name] = _portable_copy(spec)


def _reading_data(init: Callable[..., None]) -> Callable[..., None]:
    @wraps(init)
    def read_and_init(self: Any, *args: Any, **kwargs: Any) -> None:
        if any(isinstance(value, dict | list) for value in kwargs.values()):
            from asrs_gym.envs.common.plain_data import from_data

            kwargs = {name: from_data(value, name) for name, value in kwargs.items()}
        init(self, *args, **kwargs)

    return read_and_init


def _copying_metadata(init: Callable[..., None]) -> Callable[..., None]:
    """Before Gymnasium 1.4, a vector environment writes its autoreset mode into this dictionary."""

    @wraps(init)
    def copy_and_init(self: Any, *args: Any, **kwargs: Any) -> None:
        vars(self).setdefault("metadata", deepcopy(self.metadata))
        init(self, *args, **kwargs)

    return copy_and_init


def _without_minari_option(reset: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(reset)
    def filter_and_reset(self: Any, *, seed: int | None = None, options: Any = None) -> Any:
        if isinstance(options, Mapping) and _MINARI_OPTION in options:
            options = {key: value for key, value in options.items() if key != _MINARI_OPTION}
        return reset(self, seed=seed, options=options)

    return filter_and_reset


def _get_spec(env: Any) -> Any:
    # It is turned here and not when it is set, because unpickling sets no property.
    if type(vars(env).get("spec")) is EnvSpec:
        vars(env)["spec"] = _portable_copy(vars(env)["spec"])
    return vars(env).get("spec")


def _set_spec(env: Any, spec: EnvSpec | None) -> None:
    vars(env)["spec"] = spec


def _portable_copy(spec: EnvSpec) -> EnvSpec:
    spec = copy(spec)
    spec.__class__ = PortableSpec
    return spec


def _as_data(spec: EnvSpec) -> EnvSpec:
    from asrs_gym.envs.common.plain_data import to_data

    wrappers = tuple(
        replace(layer, kwargs=to_data(layer.kwargs))
        if layer.entry_point.startswith("asrs_")
        else layer
        for layer in spec.additional_wrappers
    )
    return replace(spec, kwargs=to_data(spec.kwargs), additional_wrappers=wrappers)
