"""Which policies a simulation runs: those that were named, or the defaults that suit it."""

from collections.abc import Collection
from typing import Any

from asrs_gym import plugins
from asrs_gym.errors import InputError, warn
from asrs_gym.live.policy import Policy, as_policy
from asrs_gym.live.scenario import Scenario
from asrs_gym.live.site.split import Site
from asrs_gym.model.geometry import beyond_the_paper
from asrs_gym.studies.live.grid import replays_log


def rivals_of(given: Any, defaults: tuple[str, ...], sites: Collection[Site]) -> dict[str, Policy]:
    """The policies by name. One that refuses a crane is an error, unless it is only a default."""
    replayable = all(site.replay for site in sites)
    names = ("as-logged", *defaults) if replayable else defaults
    # A study of the paper's machine must keep the policies that it was begun with.
    if any(beyond_the_paper(crane.lanes.warehouse) for crane in _cranes(sites)):
        names += ("nearest-move",)
    policies = plugins.available("policy", names if given is None else given, as_policy)
    if not replayable and any(map(replays_log, policies.values())):
        raise InputError("as-logged needs a log in which most rows name a bin of this rack")
    for name, policy in list(policies.items()):
        if cause := _refusal(policy, sites):
            if given is not None:
                raise InputError(f"the policy {name!r} cannot run here: {cause}")
            warn(f"left out {name}: {cause}")
            del policies[name]
    return policies


def _cranes(sites: Collection[Site]) -> list[Scenario]:
    return [crane for site in sites for crane in site.cranes.values()]


def _refusal(policy: Policy, sites: Collection[Site]) -> str | None:
    refusal = getattr(policy, "refusal", None)
    return next(filter(None, map(refusal, _cranes(sites))), None) if callable(refusal) else None
