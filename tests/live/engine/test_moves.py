"""Random machines under random legal play, audited by the plain twin."""

import pickle

import numpy as np
import pytest
from live.engine.twin import DUE, Twin, any_move, random_demand, random_machine
from live.plain import start

from asrs_gym import Command, InputError, Move

ROTATIONS = ["fifo", "loose", "batch"]
MOST_STEPS = 20_000


def begun(seed):
    rng = np.random.default_rng(seed)
    warehouse = random_machine(rng)
    rules = {"rotation": ROTATIONS[seed % 3], "window": rng.choice([1, 4]), "due_seconds": DUE}
    return rng, start(random_demand(rng, warehouse, 30), warehouse, seed, **rules)


def audit(simulator, choose):
    twin = Twin(simulator)
    for step in range(MOST_STEPS):
        twin.follow(simulator.moves)
        twin.check_view(simulator.aisle)
        if not simulator.unserved:
            return twin, simulator.outcome()
        if step % 97 == 20:
            simulator = pickle.loads(pickle.dumps(simulator))
        simulator.run(choose(simulator))
    raise AssertionError("the run does not end")


@pytest.mark.parametrize("seed", range(30))
def test_any_legal_moves_serve_every_request_by_the_rules(seed):
    rng, simulator = begun(seed)

    def choose(simulator):
        legal, other = simulator.aisle.legal_moves(), any_move(rng, simulator.aisle)
        assert simulator.aisle.is_legal(other) == (other in legal)
        if other not in legal:
            with pytest.raises(InputError, match="is not legal"):
                simulator.run(other)
        kinds = {}
        for move in legal:
            kind = move.action, move.place in ("input", "output"), move.retrieval is None
            kinds.setdefault(kind, []).append(move)
        moves = list(kinds.values())[rng.integers(len(kinds))]
        return moves[rng.integers(len(moves))]

    twin, outcome = audit(simulator, choose)
    assert outcome.totals().late_hours * 3600 == pytest.approx(twin.check_totals(outcome))


@pytest.mark.parametrize("seed", range(100, 109))
def test_a_policy_that_avoids_all_work_is_made_to_finish(seed):
    rng, simulator = begun(seed)

    def shirk(simulator):
        legal = simulator.aisle.legal_moves()
        idle = [m for m in legal if m.place not in ("input", "output") and m.retrieval is None]
        if Move("wait") in legal:
            return Move("wait")
        return (idle or legal)[rng.integers(len(idle or legal))]

    twin, outcome = audit(simulator, shirk)
    twin.check_totals(outcome)


@pytest.mark.parametrize("seed", range(200, 260))
def test_any_commands_run_on_any_machine(seed):
    rng, simulator = begun(seed)

    def choose(simulator):
        aisle = simulator.aisle
        lane = rng.choice(aisle.open_lanes) if aisle.can_store else None
        retrieval = rng.integers(len(aisle.window)) if len(aisle.window) else None
        options = [Command(lane, retrieval), Command(lane), Command(None, retrieval)]
        legal = [command for command in options if command != Command() or aisle.can_wait]
        return legal[rng.integers(len(legal))]

    twin, outcome = audit(simulator, choose)
    # A command's storage counts as done only when its cycle ends.
    assert outcome.totals().late_hours * 3600 >= twin.check_totals(outcome) - 1e-6
