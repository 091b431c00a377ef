"""What users stored with the second release, and what they do with it after loading it."""

import contextlib
from functools import partial

import gymnasium as gym
import numpy as np
from release.first import stored as first
from release.first.behaviour import BATCH, LIVE, episode, sketch
from release.pins import Model
from release.second import behaviour, policies, runs
from release.second.behaviour import SHORTLIST, V1, plant, play, scored, v1, vector
from release.second.inputs import FOLDER, RACK, REALISTIC, SINGLE_DEEP, log
from release.second.runs import EVERYTHING, FULL, attributes, checksum, summary

import asrs_gym
from asrs_gym import RentReward, Simulator

WAREHOUSE = "--warehouse", FOLDER / "warehouse.toml"
LOG = FOLDER / "log.csv", "--stock", FOLDER / "stock.csv"
EXPORT = FOLDER / "export.csv", "--stock", FOLDER / "export-stock.csv"
SITE = *EXPORT, "--mapping", FOLDER / "mapping.toml", *WAREHOUSE
STUDIES = {
    "study-site": ["simulate", *SITE, "--policies", "as-logged,tuned", "--front", 2],
    "study-policies": [
        *("simulate", *LOG, *WAREHOUSE, "--rotation", "fifo", "--due-seconds", 200),
        *("--policies", ",".join(runs.POLICIES), "--front", "none", "--no-bound"),
    ],
    "study-scenario": [
        *("simulate", "--scenario", "small", "--seeds", 2),
        *("--policies", "fcfs-random,closest-open"),
    ],
    "study-batches": [
        *("compare", "--n", 6, "--instances", 2, "--evaluations", 100),
        *("--solvers", "greedy,swap,ga,attention-no-surplus", *WAREHOUSE),
    ],
}
RUNS = {
    "run-live-ppo": (["--algo", "live-ppo", "--scenario", "small"], 1),
    "run-learned": (["--algo", "learned", *WAREHOUSE, "--log", *LOG], 0),
    "run-shortlist-a2c": (["--algo", "shortlist-a2c", "--n", 4], 0),
}
RENTS = ("leaves", "energy", "level", "paid", "period", "zone", "positions", "unit", "relocation")


def begun(make):
    env = make()
    env.reset(seed=1)
    play(env, 5 if "Live" not in env.unwrapped.spec.id else 22)
    return env


def continued(env):
    """To the end of the episode, and for a vector into the next ones."""
    seen = play(env, 90)
    if hasattr(env.unwrapped, "outcome"):
        seen["outcome"] = summary(env.unwrapped.outcome())
    if not isinstance(env, gym.vector.VectorEnv):
        env.reset()  # with the generator as it was stored
        seen["next"] = play(env, 3)
    return seen


def read_half(rotation, rack=REALISTIC, **options):
    """A run in which storages wait, and more retrievals than the window shows."""
    simulator = policies.start(rotation, rack, **options)
    aisle, reader, rng = simulator.aisle, policies.Reader(), np.random.default_rng(0)
    while simulator.unserved > 45 or not aisle.can_store or aisle.retrievals_waiting < 6:
        simulator.run(reader(aisle, rng))
    return simulator


def finished(simulator):
    seen = {"unserved": simulator.unserved, "aisle": policies.shown(simulator.aisle)}
    return seen | policies.read_to_the_end(simulator) | summary(simulator.outcome())


def finished_by(policy, simulator):
    simulator.run_policy(asrs_gym.as_policy(policy), np.random.default_rng(0))
    return summary(simulator.outcome())


def with_its_policy(name):
    """Such a policy remembers a plan or a log."""
    (demand,) = asrs_gym.split_log(log(RACK, *EVERYTHING, listed=True), RACK).values()
    rules, policy = asrs_gym.Rules(rotation="fifo", due_seconds=200), asrs_gym.as_policy(name)
    simulator = Simulator(asrs_gym.lanes_of(RACK), demand, np.random.default_rng(0), rules)
    if hasattr(policy, "foresee"):
        policy.foresee(demand)
    rng = np.random.default_rng(0)
    while simulator.unserved > 40:
        simulator.run(policy(simulator.aisle, rng))
    return simulator, policy


def finished_together(pair):
    (simulator, policy), rng = pair, np.random.default_rng(0)
    while simulator.unserved:
        simulator.run(policy(simulator.aisle, rng))
    return summary(simulator.outcome())


def outcome():
    simulator = policies.start("fifo", measured_from=300.0)
    policies.read_to_the_end(simulator)
    return simulator.outcome()


def priced_by(rents):
    """The stored rents still fit the kernels."""
    aisle = read_half("fifo").aisle
    prices = policies.price_lanes(aisle.view, rents, policies.LaneTerms(), aisle.open_lanes)
    return {"prices": prices.tolist(), **{name: checksum(getattr(rents, name)) for name in RENTS}}


def simulated(**options):
    simulation = asrs_gym.simulate(policies=["turnover"], seeds=1, bound=False, **options)
    return [summary(run) for run in simulation.outcomes["turnover"]]


def simulation_read(simulation):
    assert "tuned" in str(simulation)
    rows = [{key: row[key] for key in ("policy", "energy", "saving")} for row in simulation.rows()]
    return {"rows": rows, "outcome": summary(simulation.outcomes["tuned"][1])}


def inspected():
    with contextlib.chdir(FOLDER):
        return asrs_gym.inspect_file("log.csv", "stock.csv")


def action_chances(model):
    """Unlike a whole run, these change only a little with the processor's rounding."""
    observation, _ = gym.make(V1, **plant()).reset(seed=0)
    chances = model.policy.get_distribution(model.policy.obs_to_tensor(observation)[0])
    served = scored(model)["totals"]["served"]
    return [*sketch(chances.distribution.probs.detach()), served]


_ENVIRONMENTS = {
    "Live-v0": lambda: gym.make(LIVE, **plant()),
    "Live-v0, RuleChoosesLane": lambda: asrs_gym.RuleChoosesLane(
        gym.make(LIVE, **plant()), "tuned"
    ),
    "Live-v1": lambda: gym.make(V1, **plant()),
    "Live-v1, single-deep": lambda: gym.make(V1, **plant(SINGLE_DEEP)),
    "Live-v1, generated": v1(scenario=FULL),
    "Live-v1, vector": vector(V1, scenario=FULL),
    "Live-v1, MaskInObservation": v1(asrs_gym.MaskInObservation, scenario=FULL),
    "RentReward": lambda: RentReward(gym.make(V1, **plant())),
    "RentReward, vector": vector(V1, RentReward, scenario=FULL),
    "shortlist": lambda: gym.make(SHORTLIST, n_requests=12),
    "shortlist, vector": vector(SHORTLIST, n_requests=12),
    "batch, vector": vector(BATCH, asrs_gym.TravelBetweenReward, n_requests=7),
}
SPECS = {
    "shortlist": lambda: gym.make(SHORTLIST, n_requests=5, warehouse=REALISTIC).spec,
    "scenario": lambda: RentReward(gym.make(V1, scenario=runs.SEASONAL), spread=1.5).spec,
    "log": lambda: gym.make(V1, **plant()).spec,
    "rule": lambda: asrs_gym.RuleChoosesLane(gym.make(LIVE, warehouse=RACK), "tuned").spec,
}
# All that users pickled with the first release, they also pickled with this one.
PICKLES = {
    **first.PICKLES,
    **{
        f"{name}, under way": (partial(begun, make), continued)
        for name, make in _ENVIRONMENTS.items()
    },
    **{
        f"spec, {name}": (make, lambda spec: episode(gym.make(spec), steps=3))
        for name, make in SPECS.items()
    },
    "Simulator, fifo": (partial(read_half, "fifo", measured_from=500.0), finished),
    "Simulator, loose": (partial(read_half, "loose"), finished),
    "Simulator, single-deep": (partial(read_half, "fifo", SINGLE_DEEP), finished),
    "Simulator, at its start": (partial(policies.start, "fifo"), finished),
    "Simulator, without cycles": (
        partial(read_half, "fifo", keep_cycles=False),
        policies.read_to_the_end,
    ),
    "Simulator, for a compiled policy": (partial(read_half, "fifo"), partial(finished_by, "tuned")),
    "Simulator and block": (partial(with_its_policy, "block:greedy"), finished_together),
    "Simulator and as-logged": (partial(with_its_policy, "as-logged"), finished_together),
    "Aisle": (
        lambda: read_half("fifo").aisle,
        lambda aisle: [policies.shown(aisle), list(asrs_gym.as_policy("tuned")(aisle, None))],
    ),
    "Offer": (
        lambda: asrs_gym.offer(read_half("fifo").aisle),
        lambda offer: [checksum(offer.observation), list(offer.command(offer.mask.argmax()))],
    ),
    "Outcome": (outcome, lambda run: [summary(run), [checksum(part) for part in run.waits()]]),
    "bound of an Outcome": (outcome, asrs_gym.lower_bound),
    "Totals": (lambda: outcome().totals(), lambda totals: attributes(totals, runs.TOTALS)),
    "Simulation": (
        lambda: asrs_gym.simulate(policies=["nearest", "tuned"], seeds=2, **plant()),
        simulation_read,
    ),
    "Demand with Pallets": (
        behaviour.export,
        lambda demand: [behaviour.described(demand), simulated(demand=demand, warehouse=RACK)],
    ),
    "Scenario": (lambda: runs.SEASONAL, lambda scenario: simulated(scenario=scenario)),
    "Lanes": (
        lambda: asrs_gym.lanes_of(REALISTIC),
        lambda lanes: {name: checksum(getattr(lanes, name)) for name in policies.LANES},
    ),
    "Rents": (
        lambda: asrs_gym.rents_of(plant()["demand"], asrs_gym.lanes_of(REALISTIC), 1.2),
        priced_by,
    ),
    "Report": (
        inspected,
        lambda report: [report.files[0].columns, report.faults, "log.csv" in str(report)],
    ),
    **{
        f"stored {name}": (partial(asrs_gym.as_policy, name), scored)
        for name in ("wait-and-pair", "tuned", "live-ppo", "hindsight", "block:iwoa-dp")
    },
    "solver Swap": (partial(asrs_gym.as_solver, "swap"), first.solved),
}
MODELS = {
    "pair-policy": first.MODELS["model"],
    "candidate-policy": Model(
        file="candidate-policy.zip",
        policy="CandidatePolicy",
        env=v1(RentReward, scenario=FULL),
        use=action_chances,
    ),
}
