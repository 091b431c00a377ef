"""The report on a log, for a manager: the answer first, and every term defined."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from asrs_gym.model.geometry import CORNER
from asrs_gym.pictures.site import front_figure, load_figure, rack_figure
from asrs_gym.pictures.timeline import energy_scale
from asrs_gym.studies.core.report import encoded, write_page
from asrs_gym.studies.live.capacity import MOST_LATE, verdict
from asrs_gym.studies.live.facts import stations_of
from asrs_gym.studies.live.machine import machine_lines
from asrs_gym.studies.live.results import Simulation
from asrs_gym.studies.live.tables import ONE_SHUTTLE, named_tables, trouble_tables

Row = dict[str, Any]
_UNBOUNDED = {"shuttles", "tier_clearance_m"}  # under any rotation
_POLICIES = {
    "as-logged": "replays the log's own bins in the log's order: what the site does today.",
    "fcfs-random": "serves requests as they come, and stores in any lane with room.",
    "closest-open": "serves requests as they come, and stores as near the station as it can.",
    "nearest": "stores next to a pallet that is to be retrieved.",
    "shortest-leg": "stores on the way to a pallet that is to be retrieved.",
    "turnover": "stores SKUs that leave soon near the station, and slow ones far from it.",
    "wait-and-pair": "is a simple rule that lets requests wait, so as to run dual commands.",
    "nearest-move": "fills the crane's shuttles, and makes the nearest useful move.",
    "tuned": "weighs place, pairing and waiting, with weights that were found by a search.",
    "learned": "is like tuned, with a neural network that estimates how long a pallet will stay.",
    "live-ppo": "is a neural network that was trained by reinforcement learning.",
    "hindsight": "is told how long each pallet will stay, which no real control system is.",
}


def write_site_report(folder: Path, simulation: Simulation, notes: Sequence[str]) -> None:
    """Write report.html for a study of one log. `notes` say how the log was read."""
    ((scenario, facts),) = simulation.scenarios.items()
    rows = {row["policy"]: row for row in simulation.rows() if row["seeds"]}
    base = rows.get(simulation.baseline) or next(iter(rows.values()))
    best = _best(list(rows.values()), base)
    shown = {simulation.label(row["policy"]): row["policy"] for row in (base, best)}

    def series(name: str) -> dict[str, list[Any]]:
        runs = [run for run in simulation.runs if name in run.series]
        found = {
            label: [run.series[name] for run in runs if run.policy == policy]
            for label, policy in shown.items()
        }
        return {label: text for label, text in found.items() if text}

    log, warehouse, pictures = facts["log"], facts["warehouse"], {}
    if hours := series("hours"):
        epoch = log["epoch"] and datetime.fromisoformat(log["epoch"])
        pictures["load"] = load_figure(hours, epoch, facts["growth"])
        size, stations = (warehouse["columns"], warehouse["tiers"]), stations_of(facts)
        locked = warehouse.get("locked_lanes", ())
        pictures["rack"] = rack_figure(series("rack"), *size, stations, locked)
    scale, unit, _ = energy_scale(facts["unit"])
    fronts = {
        simulation.label(policy): [
            (
                point["due_seconds"] / 60,
                point["mean_wait_seconds"] / 60,
                scale * point["energy_per_request"],
            )
            for point in row["front"] or [row]
        ]
        for policy, row in rows.items()
    }
    if any(row["front"] for row in rows.values()):
        pictures["front"] = front_figure(fronts, unit)
    write_page(
        folder,
        "site.html",
        simulation.settings,
        answer=_answer(simulation, facts, base, best),
        read=_read(facts),
        notes=notes,
        assumed=_assumed(simulation, facts),
        named=named_tables(simulation, scenario, list(rows.values()), set(shown.values())),
        trouble=trouble_tables(simulation),
        pictures={name: encoded(figure) for name, figure in pictures.items()},
        policies={name: _POLICIES.get(name, "is a policy of your own.") for name in rows},
        compared=list(shown.values()),
        most_late=f"{MOST_LATE:.0%}",
        machine=warehouse,
        stations=len(set(stations_of(facts))),
        at_corner=set(stations_of(facts)) == {CORNER},
        rotation=facts["rules"]["rotation"],
    )


def _best(rows: Sequence[Row], base: Row) -> Row:
    """The policy with the least energy, of those that keep up if any does. None has hindsight."""
    rivals = [row for row in rows if not row["hindsight"]] or [base]

    def merit(row: Row) -> tuple[bool, bool, float]:
        return not row["keeps_up"], row["overloaded"], row["energy_per_request"]

    return min(rivals, key=merit)


def _answer(simulation: Simulation, facts: Row, base: Row, best: Row) -> list[tuple[str, str]]:
    before, after = (simulation.label(row["policy"]) for row in (base, best))
    word = (
        "Yes." if base["keeps_up"] else "Only with better control." if best["keeps_up"] else "No."
    )
    keeping = [word, verdict(base, before), _service(base)]
    if best is not base:
        keeping += [verdict(best, after), _service(best)]
    if not best["keeps_up"]:
        relief = (
            "a longer conveyor"
            if best["held_up_requests"] > best["late_requests"]
            else "a later due time"
        )
        keeping.append(f"More aisles, a faster crane or {relief} would be needed.")
    saving = [f"Under {before}, the cranes use {_a_year(base, facts)} a year."]
    share = 1 - best["energy_per_request"] / (base["energy_per_request"] or 1)
    if len(simulation.policies) == 1:
        saving.append("No other policy was run.")
    elif best is base or share <= 0:
        saving.append("No other policy that was run saves energy and keeps up as well.")
    else:
        saving.append(
            f"The best policy, {after}, saves {share:.0%} of that: {_a_year(base, facts, best)} a "
            f"year. With it, a pallet waits {_span(best['mean_wait_seconds'])} on average, against "
            f"{_span(base['mean_wait_seconds'])}."
        )
    if best["gap"] is not None:
        saving.append(
            f"No control by single and dual commands that serves as promptly could use more than "
            f"{1 - 1 / (1 + best['gap']):.0%} less than {after}, even if it knew the future."
        )
    elif facts["rules"]["rotation"] == "loose" and not _UNBOUNDED & facts["warehouse"].keys():
        saving.append("With --rotation fifo, a bound would show how much more could be saved.")
    caveats = [f"The figures cover {facts['measured']}, and a year is scaled up from that."]
    if not base["replay"]:
        caveats.append(f"Savings are over {before}, which may not be what the site does today.")
    elif "shuttles" in facts["warehouse"]:
        caveats.append(f"Savings are over {before}. {ONE_SHUTTLE}")
    if facts["illustrative"]:
        caveats.append("The crane's masses and powers are illustrative, and not your crane's own.")
    return [
        ("Do the cranes keep up?", " ".join(keeping)),
        ("What would better control save?", " ".join(saving)),
        ("How far does this hold?", " ".join(caveats)),
    ]


def _service(row: Row) -> str:
    late = (
        f" Of all pallets, {row['late_requests'] / max(row['served'], 1):.1%} are late."
        * row["keeps_up"]
    )
    if row["held_up_requests"]:
        hours = row["held_up_hours"] / row["seeds"]
        late += f" A full conveyor holds storages up for {_span(3600 * hours)} in all."
    return (
        f"{'It is' if len(row['cranes']) == 1 else 'They are'} busy {row['utilisation']:.0%} of "
        f"the time, and 95% of the pallets wait {_span(row['p95_wait_seconds'])} or less.{late}"
    )


def _a_year(row: Row, facts: Row, less: Row | None = None) -> str:
    energy = row["energy_per_year"] - (less["energy_per_year"] if less else 0)
    if facts["price_per_kwh"] is None:
        return f"{energy:.3g} {facts['unit']}"
    return (
        f"{energy:,.0f} kWh, {energy * facts['co2_kg_per_kwh']:,.0f} kg of CO2 and "
        f"{energy * facts['price_per_kwh']:,.0f} in money"
    )


def _span(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.{int(seconds < 10 * size)}f} {unit}"
    return "1 second" if round(seconds) == 1 else f"{seconds:.0f} seconds"


def _read(facts: Row) -> str:
    log = facts["log"]
    return (
        f"The log has {log['storages']:,} storages and {log['retrievals']:,} retrievals. "
        f"With the stock, it has {log['skus']:,} SKUs. "
        f"The stock starts at {log['stock']:,} pallets and reaches "
        f"{log['most_stock']:,}. "
        f"The busiest measured hour asks for {log['peak_arrivals']:,} pallets."
    )


def _assumed(simulation: Simulation, facts: Row) -> list[str]:
    log, rack, rules = facts["log"], facts["warehouse"], facts["rules"]
    aisles = len(facts["aisles"]) + len(facts["idle_aisles"])
    lines = machine_lines(facts)
    if aisles > 1:
        lines.append(
            (
                "Pallets go to the aisles that the log names. Any other"
                if log["names_aisles"]
                else "A"
            )
            + " storage goes to the aisle with the fewest pallets of its SKU, and a retrieval to "
            "its pallet's aisle. The cranes work independently: shared conveyors are not modelled."
        )
    if facts["idle_aisles"]:
        idle = ", ".join(map(str, facts["idle_aisles"]))
        lines.append(f"Aisles without a request in the measured period are left out: {idle}.")
    if rules["rotation"] == "loose":
        lines.append(
            "A front pallet may leave in the place of an older one of its SKU. The table of work "
            "says how often that happens, and --rotation fifo forbids it."
        )
    elif rules["rotation"] == "batch":
        lines.append(
            "A retrieval takes any pallet of its SKU's batch that expires first, or else of its "
            "oldest batch."
        )
    else:
        lines.append("A retrieval takes the pallet that the log names, or the oldest of its SKU.")
    lines.append(
        f"A request is due {rules['due_seconds'] / 60:g} minutes after it arrives"
        + (", unless the log gives a due time." if log["has_due_times"] else ".")
    )
    lines.append(
        "A request arrives at its time in the log. If that is when the move was made, the waits "
        "here come on top of today's."
    )
    if "locked" in log:
        lines.append(f"Pallets on hold, which may be relocated but never leave: {log['locked']:,}.")
    if log["has_bins"]:
        lines.append("Stock of no known position stood where the log first fetches it from.")
    elif log["stock"]:
        lines.append("Stock of no known position starts at a random one.")
    if (kg := rack["energy"].get("load_mass_kg")) is not None:
        lines.append(f"A pallet{' of no known mass' * log['has_masses']} weighs {kg:g} kg.")
    if facts["price_per_kwh"] is not None:
        lines.append(
            f"A kWh causes {facts['co2_kg_per_kwh']:g} kg of CO2 and costs "
            f"{facts['price_per_kwh']:g} in your currency. Only the cranes' energy is counted."
        )
    if len(simulation.seeds) > 1:
        lines.append(
            f"Each policy ran with {len(simulation.seeds)} seeds. Pictures show the first."
        )
    return lines
