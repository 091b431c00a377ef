"""The totals of a run at their edges: the due time, and the start of the measurement."""

import pytest
from live.plain import script, start

from asrs_gym import Command

CYCLE_SECONDS = 21.5  # to the back of lane 0


def three_cycles(due=None):
    simulator = start(script("+A -A +A", [0, 1000, 3000], due=due))
    for command in (Command(0), Command(None, 0), Command(0)):
        simulator.run(command)
    return simulator


def test_a_request_that_ends_at_its_due_time_is_on_time():
    totals = three_cycles(due=[CYCLE_SECONDS, 1000 + CYCLE_SECONDS - 9, 4000]).outcome().totals()
    assert (totals.late_requests, totals.late_hours) == (1, pytest.approx(9 / 3600))


@pytest.mark.parametrize(("since", "cycles"), [(500, 2), (1000, 2), (2000, 1)])
def test_a_span_has_the_cycles_that_start_in_it_and_the_idle_time_between(since, cycles):
    totals = three_cycles().outcome(since).totals()
    assert (totals.cycles, totals.energy) == (cycles, pytest.approx(cycles * CYCLE_SECONDS))
    assert totals.seconds == pytest.approx(3000 + CYCLE_SECONDS - since)
    assert totals.utilisation == pytest.approx(cycles * CYCLE_SECONDS / totals.seconds)
