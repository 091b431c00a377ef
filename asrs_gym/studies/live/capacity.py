"""Whether the cranes keep up: the figures of each crane and of the site, and the verdict."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from asrs_gym.studies.live.runs import LiveRun, added_up

MOST_LATE = 0.05  # of its pallets, for a crane that keeps up; as many may be held up
_YEAR_SECONDS = 365 * 86_400
_HOUR = 3600


def capacity_of(runs: Sequence[LiveRun], facts: dict[str, Any]) -> dict[str, Any]:
    """The load of one crane or of several, over one seed or several."""
    seeds = max(len({run.seed for run in runs}), 1)
    seconds = period_seconds(runs, facts)
    cranes = [[run for run in runs if run.aisle == aisle] for aisle in {run.aisle for run in runs}]
    hours: Counter[int] = Counter()
    for crane_hours in (run.series["hours"] for run in runs if "hours" in run.series):
        hours.update(dict(zip(crane_hours["hour"], crane_hours["served"], strict=True)))
    return {
        "period_days": seconds / 86_400,
        "pallets_per_hour": added_up(runs).served / seeds * _HOUR / max(seconds, _HOUR),
        "peak_pallets_per_hour": max([0, *hours.values(), *(run.peak_per_hour for run in runs)]),
        "longest_queue": max((run.longest_queue for run in runs), default=0),
        "overloaded": any(_overloaded(crane, facts) for crane in cranes),
        "keeps_up": not any(_overloaded(crane, facts) or _too_late(crane) for crane in cranes),
    }


def period_seconds(runs: Sequence[LiveRun], facts: dict[str, Any]) -> float:
    """The span in which a log's measured requests arrive, or else the length of the runs."""
    if (log := facts["log"]) and log["seconds"] >= _HOUR:
        return float(log["seconds"])
    lengths = [run.totals.seconds for run in runs if run.totals] or [0.0]
    return max(lengths) if log else sum(lengths) / len(lengths)


def energy_a_year(runs: Sequence[LiveRun], facts: dict[str, Any]) -> float:
    """The site's energy if the whole year had the requests of the measured period."""
    totals, seeds = added_up(runs), max(len({run.seed for run in runs}), 1)
    requests: float = facts["log"]["requests"] if facts["log"] else totals.served / seeds
    seconds = period_seconds(runs, facts)
    return totals.energy_per_request * requests * _YEAR_SECONDS / seconds if seconds else 0.0


def verdict(row: dict[str, Any], label: str) -> str:
    """Whether the cranes keep up under the policy of a row, in a sentence."""
    cranes = row["cranes"]
    behind = [crane for crane in cranes if not crane["keeps_up"]]
    most = "up to " * (len(behind or cranes) > 1)
    if not behind:
        who = "the crane keeps" if len(cranes) == 1 else f"all {len(cranes)} cranes keep"
        return f"Under {label}, {who} up."
    who, their = "the crane", "its"
    if len(behind) == len(cranes) > 1:
        who, their = f"all {len(cranes)} cranes", "their"
    elif len(behind) > 1:
        who, their = f"cranes {', '.join(str(crane['aisle']) for crane in behind)}", "their"
    elif len(cranes) > 1:
        who = f"crane {behind[0]['aisle']}"
    if row["overloaded"]:
        why = "there is more work than time, so the queue grows for as long as requests come"
        return f"Under {label}, {who} cannot keep up, being overloaded: {why}."
    faults = {"late_requests": "are late", "held_up_requests": "wait upstream of a full conveyor"}
    shares = {key: max(crane[key] / max(crane["served"], 1) for crane in behind) for key in faults}
    why = ", and ".join(
        f"{most}{share:.1%} of {their} pallets {faults[key]}"
        for key, share in shares.items()
        if share > MOST_LATE
    )
    return f"Under {label}, {who} cannot keep up at times: {why}."


def _overloaded(runs: Sequence[LiveRun], facts: dict[str, Any]) -> bool:
    """Whether the work took longer than it took to arrive. Generated runs differ in length."""
    totals = added_up(runs)
    if facts["log"]:
        arriving = max(facts["log"]["seconds"], _HOUR)
        working = totals.busy_seconds - sum(run.spare_time_seconds for run in runs)
        return bool(working / len(runs) > 1.01 * arriving)
    return totals.utilisation > 0.995 and _too_late(runs)


def _too_late(runs: Sequence[LiveRun]) -> bool:
    totals, held_up = added_up(runs), sum(run.held_up_requests for run in runs)
    return max(totals.late_requests, held_up) > MOST_LATE * totals.served
