"""A simulation's figures as rows, for JSON and CSV."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple
from typing import Any

import numpy as np

from asrs_gym.batch.schedule import relative_gap
from asrs_gym.studies.core.statistics import half_interval
from asrs_gym.studies.live.capacity import capacity_of, energy_a_year
from asrs_gym.studies.live.facts import is_usual
from asrs_gym.studies.live.runs import LiveRun, PolicyRuns, Saving, added_up, wait_percentile

_WORDS = ("policy", "unit")
_ON_FRONT = ("served", "mean_wait_seconds", "p95_wait_seconds", "late_requests", "keeps_up")


def simulation_rows(simulation: PolicyRuns) -> list[dict[str, Any]]:
    """For each scenario and policy, the sums over the seeds and the aisles."""
    rows = []
    overall = simulation.savings() if len(simulation.scenarios) > 1 else {}
    for scenario in simulation.scenarios:
        for policy, saving in simulation.savings(scenario).items():
            rows.append(row := _row(simulation, scenario, policy, saving))
            if mean := overall.get(policy):
                row["mean_saving"], row["mean_saving_interval"], row["mean_saving_p"] = astuple(
                    mean
                )
    return rows


def run_rows(simulation: PolicyRuns) -> list[dict[str, Any]]:
    """A row for each run."""
    return [
        {
            **figures_of(run.policy, [run], simulation.scenarios[run.scenario]),
            "seed": run.seed,
            "aisle": run.aisle,
            **_context(simulation, run.scenario, run.policy),
            **({"due_seconds": run.promise} if run.promise else {}),
            "front": run.promise is not None,
            "error": run.error,
        }
        for run in simulation.runs
    ]


def _row(simulation: PolicyRuns, scenario: str, policy: str, saving: Saving) -> dict[str, Any]:
    facts, runs = simulation.scenarios[scenario], _finished(simulation, scenario, policy)
    each = list(simulation.energy_per_request(scenario, policy).values())
    year = energy_a_year(runs, facts) if runs else None
    tried = (run for run in simulation.runs if (run.scenario, run.policy) == (scenario, policy))
    cranes = ([run for run in runs if run.aisle == aisle] for aisle in facts["aisles"])
    return {
        **figures_of(policy, runs, facts),
        "seeds": len(each),
        "energy_per_request": float(np.mean(each)) if each else None,
        "energy_interval": half_interval(each),
        "against": simulation.baseline,
        "saving": saving.mean,
        "saving_interval": saving.interval,
        "p": saving.p,
        "energy_per_year": year,
        "co2_kg_per_year": _times(facts["co2_kg_per_kwh"], year),
        "money_per_year": _times(facts["price_per_kwh"], year),
        "aisles": len(facts["aisles"]) + len(facts["idle_aisles"]),
        **_context(simulation, scenario, policy),
        "error": next((run.error for run in tried if run.error is not None), None),
        "cranes": [
            {"aisle": crane_runs[0].aisle} | figures_of(policy, crane_runs, facts)
            for crane_runs in cranes
            if crane_runs
        ],
        "front": list(_front(simulation, scenario, policy)),
    }


def _front(simulation: PolicyRuns, scenario: str, policy: str) -> Iterator[dict[str, Any]]:
    facts = simulation.scenarios[scenario]
    for promise in (
        simulation.settings["front"] if policy not in simulation.settings["replays"] else ()
    ):
        if runs := _finished(
            simulation, scenario, policy, None if is_usual(promise, facts) else promise
        ):
            point = {
                "due_seconds": promise,
                "energy_per_request": added_up(runs).energy_per_request,
            }
            figures = figures_of(policy, runs, facts)
            yield point | {name: figures[name] for name in _ON_FRONT}


def _finished(
    simulation: PolicyRuns, scenario: str, policy: str, promise: float | None = None
) -> list[LiveRun]:
    return [
        run
        for seed_runs in simulation.by_seed(scenario, policy, promise).values()
        for run in seed_runs
    ]


def _times(factor: float | None, energy: float | None) -> float | None:
    return None if factor is None or energy is None else factor * energy


def figures_of(policy: str, runs: Sequence[LiveRun], facts: dict[str, Any]) -> dict[str, Any]:
    """What these runs add up to. Without a run that was finished, each figure is None."""
    totals, unit = added_up(runs), facts["unit"]
    bounds = [run.bound for run in runs if run.bound is not None]
    bound = sum(bounds) if len(bounds) == len(runs) else None
    figures = {
        "policy": policy,
        "energy_kwh": totals.energy if unit == "kWh" else None,
        "served": totals.served,
        "cycles": totals.cycles,
        "relocations": totals.relocations,
        "late_hours": totals.late_hours,
        "energy": totals.energy,
        "unit": unit,
        **totals.by_cause,
        "co2_kg": _times(facts["co2_kg_per_kwh"], totals.energy),
        "money": _times(facts["price_per_kwh"], totals.energy),
        "dual_share": totals.dual_share,
        "mean_wait_seconds": totals.mean_wait_seconds,
        "p95_wait_seconds": wait_percentile(runs, 95),
        "max_wait_seconds": totals.max_wait_seconds,
        "late_requests": totals.late_requests,
        "held_up_hours": totals.held_up_hours,
        "held_up_requests": sum(run.held_up_requests for run in runs),
        "passed_over": totals.passed_over,
        "utilisation": totals.utilisation,
        **capacity_of(runs, facts),
        "bound_kwh": bound if unit == "kWh" else None,
        "gap": relative_gap(totals.energy, bound) if bound else None,
    }
    if any(run.totals for run in runs):
        return figures
    return {name: value if name in _WORDS else None for name, value in figures.items()}


def _context(simulation: PolicyRuns, scenario: str, policy: str) -> dict[str, Any]:
    facts = simulation.scenarios[scenario]
    return {
        "hindsight": policy in simulation.settings["hindsight"],
        "replay": policy in simulation.settings["replays"],
        "scenario": scenario or None,
        "rotation": facts["rules"]["rotation"],
        "due_seconds": facts["rules"]["due_seconds"],
        "growth": facts["growth"],
        "measured": facts["measured"],
    }
