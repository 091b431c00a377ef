"""A simulation's tables as text, for the terminal and the report alike."""

import itertools
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from asrs_gym.live.outcome import CAUSES
from asrs_gym.pictures.timeline import energy_scale
from asrs_gym.studies.core.listing import Listing
from asrs_gym.studies.core.statistics import are_repeats
from asrs_gym.studies.core.trouble import failed_runs, missing_runs
from asrs_gym.studies.live.capacity import verdict
from asrs_gym.studies.live.facts import stations_of
from asrs_gym.studies.live.rows import simulation_rows
from asrs_gym.studies.live.runs import PolicyRuns
from asrs_gym.text import number, percent, with_interval

Row = dict[str, Any]
Columns = Mapping[str, Callable[[Row], str]]

_HINDSIGHT = "A policy with hindsight was told the future, so it is a reference and no rival."
_REPLAY = "A replay follows the log's own bins and order."
ONE_SHUTTLE = "It uses one shuttle, so it overstates the work of a site that uses more."
_HELD_UP = "Late hours include those for which storages were held up, upstream of a full conveyor."
_APART = "The cranes work independently: shared conveyors are not modelled."
_BOUND = "The gap is the energy above a lower bound for any commands that serve as promptly."
_LOOSE = (
    "The rotation is loose: a front load may leave in the place of an older pallet of its SKU. "
    "--rotation fifo forbids that."
)
_BATCH = (
    "The rotation is batch: the batch that expires first leaves, even if that passes over a pallet "
    "that came earlier."
)
_ROTATIONS = {"fifo": "", "loose": _LOOSE, "batch": _BATCH}
_SERVICE: Columns = {
    "busy": lambda row: percent(row["utilisation"], 0),
    "mean wait": lambda row: minutes(row["mean_wait_seconds"]),
    "95% within": lambda row: minutes(row["p95_wait_seconds"]),
    "worst": lambda row: minutes(row["max_wait_seconds"]),
    "late": lambda row: f"{row['late_requests']:,}",
    "late (h)": lambda row: f"{row['late_hours']:,.2f}",
}
_CAPACITY: Columns = {
    "pallets an hour": lambda row: f"{row['pallets_per_hour']:,.1f}",
    "at the peak": lambda row: f"{row['peak_pallets_per_hour']:,}",
    "longest queue": lambda row: f"{row['longest_queue']:,}",
    "keeps up": lambda row: "yes" if row["keeps_up"] else "no",
}
_WORK: Columns = {
    "served": lambda row: f"{row['served']:,}",
    "cycles": lambda row: f"{row['cycles']:,}",
    "dual": lambda row: percent(row["dual_share"], 0),
    "relocations": lambda row: f"{row['relocations']:,}",
    "passed over": lambda row: percent(row["passed_over"], 1),
}


def simulation_tables(simulation: PolicyRuns) -> list[Listing]:
    """Each scenario's tables, then those that cover all scenarios, then what is missing."""
    rows = [row for row in simulation_rows(simulation) if row["seeds"]]
    tables: list[Listing] = []
    for scenario in simulation.scenarios:
        if of_scenario := [row for row in rows if (row["scenario"] or "") == scenario]:
            named = named_tables(simulation, scenario, of_scenario, simulation.policies)
            tables += itertools.chain(*named.values())
    if len(simulation.scenarios) > 1 and rows:
        tables += _of_all(simulation, rows)
    return tables + trouble_tables(simulation)


def trouble_tables(simulation: PolicyRuns) -> list[Listing]:
    """The runs that failed, and those that are yet to be made."""
    errors = ((simulation.label(run.policy), run.error) for run in simulation.runs)
    cranes = sum(len(facts["aisles"]) for facts in simulation.scenarios.values())
    counts = Counter(run.policy for run in simulation.runs if run.promise is None)
    done = {simulation.label(policy): counts[policy] for policy in simulation.policies}
    each = cranes * len(simulation.seeds)
    return failed_runs(["policy"], errors) + missing_runs("policy", done, each)


def minutes(seconds: float) -> str:
    return f"{seconds / 60:,.1f}"


def listing(
    simulation: PolicyRuns, title: str, rows: Sequence[Row], columns: Columns, *notes: str
) -> Listing:
    """A table with a line for each row, which starts with its policy."""
    cells = [
        [simulation.label(row["policy"]), *(cell(row) for cell in columns.values())] for row in rows
    ]
    return Listing(title, ["policy", *columns], cells, note=" ".join(filter(None, notes)))


def named_tables(
    simulation: PolicyRuns, scenario: str, rows: Sequence[Row], by_crane: Collection[str]
) -> dict[str, list[Listing]]:
    """One scenario's tables by topic. The policies in `by_crane` get a line for each crane."""
    facts, seeds = simulation.scenarios[scenario], len(simulation.seeds)
    scale, unit, form = energy_scale(facts["unit"])
    over = f", summed over {seeds} seeds" if seeds > 1 else ""

    def table(title: str, columns: Columns, *notes: str) -> Listing:
        return listing(
            simulation, f"{scenario}: {title}" if scenario else title, rows, columns, *notes
        )

    def energy(row: Row) -> str:
        spread = row["energy_interval"]
        mean = number(scale * row["energy_per_request"], form)
        return mean if spread is None else f"{mean} ± {scale * spread:{form}}"

    def cause(name: str) -> Callable[[Row], str]:
        return lambda row: number(scale * row[name] / max(row["served"], 1), form)

    columns = {
        "energy": energy,
        "saving": lambda row: with_interval(row["saving"], row["saving_interval"], 1),
    }
    each = (simulation.energy_per_request(scenario, row["policy"]).values() for row in rows)
    title = (
        f"Energy in {unit} a request, and the saving over {simulation.label(simulation.baseline)}"
    )
    if not are_repeats(*map(list, each)):
        title += f"; 95% intervals and paired t-tests over {seeds} seeds"
        columns["p"] = lambda row: number(row["p"], ".1g")
    elif seeds > 1:
        title += f"; the {seeds} seeds gave the same run, so there are no intervals or tests"
    if bounded := any(row["gap"] is not None for row in rows):
        columns["gap to bound"] = lambda row: percent(row["gap"], 1)
    due = f"requests are due after {facts['rules']['due_seconds'] / 60:g} minutes"
    if facts["log"] and facts["log"]["has_due_times"]:
        due += ", unless the log says otherwise"
    behind = [verdict(row, simulation.label(row["policy"])) for row in rows if not row["keeps_up"]]
    cranes, replays = len(facts["aisles"]), bool(simulation.settings["replays"])
    service = table(f"Service{over}, with waits in minutes; {due}", _SERVICE)
    if "conveyor_places" in facts["warehouse"]:
        held_up = {"held up (h)": lambda row: f"{row['held_up_hours']:,.2f}"}
        service = listing(simulation, service.title, rows, {**_SERVICE, **held_up}, _HELD_UP)
    notes = (
        f"Measured: {facts['measured']}.",
        _BOUND if bounded else "",
        _HINDSIGHT if simulation.settings["hindsight"] else "",
        _REPLAY * replays,
        ONE_SHUTTLE * (replays and "shuttles" in facts["warehouse"]),
    )
    tables = {
        "energy": [table(title, columns, *notes)],
        "causes": [table(f"Energy by cause, in {unit} a request", {c: cause(c) for c in CAUSES})],
        "work": [table(f"Work{over}", _WORK, _ROTATIONS[facts["rules"]["rotation"]])],
        "service": [service],
        "capacity": [
            table(
                "Capacity of the crane" if cranes == 1 else f"Capacity of all {cranes} cranes",
                _CAPACITY,
                *behind,
                _APART * (cranes > 1),
            )
        ],
    }
    if cranes > 1:
        tables["cranes"] = [_cranes(simulation, row) for row in rows if row["policy"] in by_crane]
    if points := [row | point for row in rows for point in row["front"]]:
        title = f"Energy in {unit} a request against waits in minutes, for each promise"
        front = {
            "promise": lambda row: f"{row['due_seconds'] / 60:g}",
            "energy": lambda row: number(scale * row["energy_per_request"], form),
            **{name: _SERVICE[name] for name in ("mean wait", "95% within")},
            "late": lambda row: percent(row["late_requests"] / max(row["served"], 1), 1),
            "keeps up": _CAPACITY["keeps up"],
        }
        tables["front"] = [listing(simulation, f"{scenario}: {title}".lstrip(": "), points, front)]
    if facts["log"] or not scenario:  # a benchmark's scenario is nobody's site
        if facts["price_per_kwh"] is not None:
            tables["year"] = [table(*_year(rows[0]["period_days"], facts))]
        tables["test cycles"] = [_test_cycles(facts)]
    return tables


def _cranes(simulation: PolicyRuns, row: Row) -> Listing:
    columns = {**_SERVICE, **_CAPACITY}
    del columns["late (h)"], columns["mean wait"]
    cells = [
        [str(crane["aisle"]), *(cell(crane) for cell in columns.values())]
        for crane in row["cranes"]
    ]
    title = f"Each crane under {simulation.label(row['policy'])}, with waits in minutes"
    return Listing(title, ["crane", *columns], cells)


def _year(days: float, facts: Row) -> tuple[str, Columns]:
    period = f"{days:,.1f} days" if days >= 1 else f"{24 * days:.2g} hours"
    title = (
        f"Totals for the measured {period}, and for a year of such periods, at "
        f"{facts['co2_kg_per_kwh']:g} kg CO2 and a price of {facts['price_per_kwh']:g} a kWh"
    )
    return title, {
        "kWh measured": lambda row: f"{row['energy'] / row['seeds']:,.1f}",
        "kWh a year": lambda row: f"{row['energy_per_year']:,.0f}",
        "kg CO2 a year": lambda row: f"{row['co2_kg_per_year']:,.0f}",
        "money a year": lambda row: f"{row['money_per_year']:,.0f}",
    }


def _test_cycles(facts: Row) -> Listing:
    cycles = facts["test_cycles"]
    first, second = (f"column {column}, tier {tier}" for column, tier in cycles["points"])
    rows = [
        [f"{kind} command", str(depth), f"{seconds:.1f}", f"{pallets * 3600 / seconds:.1f}"]
        for kind, pallets in (("single", 1), ("dual", 2))
        for depth, seconds in enumerate(cycles[kind], start=1)
    ]
    note = (
        f"The points are {first} and {second}. The single command is the mean of a trip to each. "
        "The dual command stores at the first and retrieves at the second. "
        "Both include the forks and the hand-overs."
    )
    if len(set(stations_of(facts))) > 1:
        note += (
            " The single command is also the mean of both stations. The dual command runs from the "
            "input to the output, and includes the way back to the input."
        )
    if "shuttles" in facts["warehouse"]:
        note += " Both use one shuttle."
    title = "Test cycles, to hold against the crane's data sheet"
    return Listing(title, ["cycle", "depth", "seconds", "pallets an hour"], rows, note=note)


def _of_all(simulation: PolicyRuns, rows: Sequence[Row]) -> list[Listing]:
    found = {(row["policy"], row["scenario"]): row for row in rows}
    policies = list({row["policy"]: row for row in rows}.values())

    def across(cell: Callable[[Row], str]) -> Columns:
        def column(name: str) -> Callable[[Row], str]:
            return lambda row: cell(found[key]) if (key := (row["policy"], name)) in found else "-"

        return {name: column(name) for name in simulation.scenarios}

    def energy(row: Row) -> str:
        scale, unit, form = energy_scale(row["unit"])
        return number(scale * row["energy_per_request"], form) + (
            "" if unit == "Wh" else f" {unit}"
        )

    mean: Columns = {
        "mean saving": lambda row: with_interval(
            row["mean_saving"], row["mean_saving_interval"], 1
        ),
        "p": lambda row: number(row["mean_saving_p"], ".1g"),
    }
    tables = {
        "Energy in Wh a request": across(energy),
        "Share of requests that were late": across(
            lambda row: percent(row["late_requests"] / max(row["served"], 1))
        ),
    }
    if any(row["gap"] is not None for row in rows):
        tables["Gap to the bound"] = across(lambda row: percent(row["gap"], 1))
    against = simulation.label(simulation.baseline)
    tables[f"Saving over {against}"] = across(lambda row: percent(row["saving"], 1))
    tables[f"Mean saving over {against}, with its 95% interval and paired t-test"] = mean
    return [
        listing(simulation, f"All scenarios: {title}", policies, columns)
        for title, columns in tables.items()
    ]
