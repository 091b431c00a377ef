"""Short runs of the live policies, cycle by cycle. Fields go by name, since more may join them."""

from dataclasses import replace
from functools import partial

import numpy as np
from release.first.behaviour import sketch
from release.second.inputs import RACK, REALISTIC, SINGLE_DEEP, log

import asrs_gym
from asrs_gym import DemandGenerator, Rules, Scenario, SeasonalGenerator

POLICIES = (
    *("fcfs-random", "closest-open", "nearest", "shortest-leg", "turnover", "wait-and-pair"),
    *("tuned", "learned", "live-ppo", "hindsight", "block:greedy", "block:iwoa-dp"),
)
FEW = ("fcfs-random", "tuned", "hindsight")
CHOICES = ("storage_lane", "retrieval")  # kept whole, so that a failure names the first cycle
CYCLE_FIELDS = (
    *("storage", "retrieval_lane", "relocation_lane", "storage_depth", "retrieval_depth"),
    *("pallet", "passed_over", "start", "end", "waited_seconds", "late_seconds"),
    *("travel", "lifting", "handling", "relocation", "standby"),
)
TOTALS = (
    *("energy", "by_cause", "served", "cycles", "relocations", "mean_wait_seconds", "late_hours"),
    *("retrievals", "out_of_turn", "late_requests", "max_wait_seconds", "busy_seconds", "seconds"),
    *("energy_per_request", "dual_share", "passed_over", "utilisation"),
)
EVERYTHING = "pallet", "mass", "due", "position"


def checksum(array):
    """One sum that stands for an array, which may hold NaN and infinity."""
    return sketch(np.nan_to_num(np.asarray(array, float), nan=-3.0, posinf=-7.0))[1]


def attributes(value, names):
    return {name: getattr(value, name) for name in names}


def summary(outcome):
    cycles = outcome.cycles
    return {
        **{name: cycles[name].tolist() for name in CHOICES},
        "sums": {name: checksum(cycles[name]) for name in CYCLE_FIELDS},
        "totals": attributes(outcome.totals(), TOTALS),
        "stock_places": checksum(outcome.stock_places),
        "started": [outcome.started, outcome.measured_from],
    }


def generated(demand, warehouse, **rules):
    return Scenario(demand=demand, warehouse=warehouse, rules=Rules(rotation="fifo", **rules))


def outcomes(rotation, policies, arguments):
    options = {"rotation": rotation, "seeds": 1, "seed": 4, "bound": False} | arguments()
    if "scenario" not in options:
        options.setdefault("due_seconds", 150)
    return asrs_gym.simulate(policies=policies, **options).outcomes


def cycles(rotation, policies, arguments):
    runs = outcomes(rotation, policies, arguments)
    return {policy: [summary(outcome) for outcome in runs[policy]] for policy in policies}


def bounds(arguments):
    (runs,) = outcomes("fifo", ["wait-and-pair"], arguments).values()
    return [asrs_gym.lower_bound(outcome) for outcome in runs]


def _on_log(rack, *columns, listed=False, gap=12, aisles=1, **options):
    def arguments():
        demand = log(rack, *columns, aisles=aisles, listed=listed, gap=gap)
        return {"demand": demand, "warehouse": replace(rack, aisles=aisles), **options}

    return arguments


FULL = generated(DemandGenerator(fill=1, skus=9, burst=4, turnovers=0.6), RACK, due_seconds=200)
SEASONAL = generated(
    SeasonalGenerator(skus=6, burst=5, turnovers=0.8, load=0.4),
    replace(RACK, energy=asrs_gym.PaperEnergy()),
    window=4,
)
# The policies, and what gives the other arguments of `simulate`.
CASES = {
    "counted stock": (POLICIES, _on_log(RACK)),
    "single-deep, mixed masses": (POLICIES, _on_log(SINGLE_DEEP, "mass")),
    "masses and own due times": (POLICIES, _on_log(REALISTIC, "mass", "due", gap=30, window=3)),
    "named pallets, listed stock": (POLICIES, _on_log(RACK, "pallet", listed=True, from_day=0.002)),
    "full rack": (POLICIES, lambda: {"scenario": FULL}),
    "seasonal, the paper's energy": (FEW, lambda: {"scenario": SEASONAL}),
    "bins": (("as-logged", *FEW), _on_log(RACK, *EVERYTHING, listed=True)),
    "bins alone": (("as-logged", "nearest"), _on_log(RACK, "position")),
    "bins, single-deep": (("as-logged",), _on_log(SINGLE_DEEP, *EVERYTHING, listed=True)),
    "site with bins": (("as-logged", "tuned"), _on_log(RACK, *EVERYTHING, listed=True, aisles=2)),
    "site to share out": (("nearest", "tuned"), _on_log(RACK, "due", aisles=3, growth=1.5)),
}
CYCLES = {
    f"{name}, {rotation}": partial(cycles, rotation, *case)
    for name, case in CASES.items()
    for rotation in ("fifo", "loose")
}
BOUNDS = {f"bound, {name}": partial(bounds, CASES[name][1]) for name in list(CASES)[:5]}
