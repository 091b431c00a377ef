"""Runs live policies on the same demand."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from asrs_gym import plugins
from asrs_gym.checks import check_number, check_whole
from asrs_gym.errors import InputError
from asrs_gym.limits import MAX_SIMULATED_REQUESTS
from asrs_gym.live.aisle import DUE_SECONDS, WINDOW
from asrs_gym.live.demand import Demand
from asrs_gym.live.generator import DemandGenerator, check_demand
from asrs_gym.live.lanes import lanes_of
from asrs_gym.live.outcome import Outcome
from asrs_gym.live.policy import PolicyLike, as_policy
from asrs_gym.model.warehouse import Warehouse
from asrs_gym.seeds import stream

_DEFAULT_POLICIES = (
    "fcfs-random",
    "closest-open",
    "nearest",
    "shortest-leg",
    "turnover",
    "tuned",
    "learned",
)
WARM_UP = 4.0  # turnovers; the slowest of the default SKUs stay for three
MEASURED = 2.0
GENERATED_SEEDS = 3


@dataclass(frozen=True)
class Simulation:
    outcomes: dict[str, list[Outcome]] = field(repr=False)  # for each policy, one for each seed
    seeds: tuple[int, ...]


def simulate(
    demand: Demand | DemandGenerator | None = None,
    policies: Iterable[PolicyLike] | Mapping[str, PolicyLike] | None = None,
    *,
    warehouse: Warehouse | None = None,
    seed: int = 0,
    seeds: int | None = None,
    from_day: float | None = None,
    warm_up: float = WARM_UP,
    window: int = WINDOW,
    due_seconds: float = DUE_SECONDS,
    on_progress: Callable[[float], None] | None = None,
) -> Simulation:
    """Give every policy the same requests and the same initial rack, for each of `seeds` seeds.

    A log is replayed whole and measured from `from_day`; there, a seed only places the stock.
    Generated demand runs for `warm_up` turnovers of the stock before its own are measured.
    """
    from asrs_gym.live.simulator import Simulator  # loads numba

    demand = DemandGenerator(turnovers=MEASURED) if demand is None else demand
    lanes = lanes_of(warehouse)
    check_demand(demand, lanes)
    if seeds is None:
        seeds = 1 if isinstance(demand, Demand) else GENERATED_SEEDS
    check_whole("seed", seed, 0)
    check_whole("seeds", seeds)
    # A shorter run would reward a policy for leaving the rack in a bad state.
    check_number("warm_up, in turnovers,", warm_up, 2)
    if from_day is not None:
        check_number("from_day", from_day)
        if not isinstance(demand, Demand):
            raise InputError(
                "from_day is for a log; generated demand is measured after its warm-up"
            )
        if from_day * 86_400 > demand.time[-1]:
            raise InputError(
                f"{demand.source}: ends on day {demand.time[-1] / 86_400:.1f}, "
                f"before day {from_day:g}"
            )
    if isinstance(demand, DemandGenerator):
        demand = replace(demand, turnovers=warm_up + demand.turnovers)
    rules = plugins.available(
        "policy", _DEFAULT_POLICIES if policies is None else policies, as_policy
    )
    length = len(demand) if isinstance(demand, Demand) else 2 * demand.retrievals(warehouse)
    if (runs := seeds * len(rules)) * length > MAX_SIMULATED_REQUESTS:
        raise InputError(
            f"{runs:,} runs of {length:,} requests are past the limit of "
            f"{MAX_SIMULATED_REQUESTS:,} in all; use fewer seeds or policies"
        )
    outcomes: dict[str, list[Outcome]] = {name: [] for name in rules}

    def progress(share: float) -> None:
        if on_progress is not None:
            on_progress((sum(map(len, outcomes.values())) + share) / runs)

    for own_seed in range(seed, seed + seeds):
        if isinstance(demand, Demand):
            requests, start = demand, (from_day or 0.0) * 86_400
        else:
            requests = demand.draw(stream("test", own_seed, 0), warehouse)
            start = requests.time_after(warm_up / demand.turnovers)
        for name, policy in rules.items():
            simulator = Simulator(lanes, requests, stream("test", own_seed, 1), window, due_seconds)
            simulator.run_policy(policy, stream("test", own_seed, 2), progress)
            outcomes[name].append(simulator.outcome(start))
    return Simulation(outcomes, tuple(range(seed, seed + seeds)))
