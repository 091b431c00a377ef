"""What a live study's folder gets besides its runs: CSV files and the report."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from asrs_gym.live.demand import Demand
from asrs_gym.live.site.split import Site
from asrs_gym.pictures.timeline import joined, timeline_figure
from asrs_gym.studies.core.folder import write_results, write_rows
from asrs_gym.studies.core.report import write_report
from asrs_gym.studies.live.results import Simulation
from asrs_gym.studies.live.rows import run_rows
from asrs_gym.studies.live.site_report import write_site_report
from asrs_gym.studies.live.tables import simulation_tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def publish(
    folder: Path, simulation: Simulation, sites: Collection[Site], notes: Sequence[str]
) -> None:
    """Write the CSV files and report.html. `notes` say how a log was read."""
    rows = simulation.rows()
    flat = [
        {key: value for key, value in row.items() if not isinstance(value, list)} for row in rows
    ]
    write_results(folder, run_rows(simulation), flat)
    site, *others = sites
    if (
        not others
        and isinstance(log := site.whole.demand, Demand)
        and any(r["seeds"] for r in rows)
    ):
        causes = site.findings.contradictions.items()
        if found := sorted({(row, cause) for cause, found_rows in causes for row in found_rows}):
            listed = [{"row": row, "cause": cause} for row, cause in found]
            write_rows(folder / "contradictions.csv", listed)
        further = [
            note for note in (*log.notes, *site.findings.notes(log.source)) if note not in notes
        ]
        write_site_report(folder, simulation, [*notes, *further])
        return
    introduction = (
        f"Runs: {len(simulation.runs)}. Policies: {len(simulation.policies)}. "
        f"Seeds: {len(simulation.seeds)}. For each seed, all policies meet the same requests and "
        "the same initial rack. The p-values are Holm-corrected over the policies."
    )
    pictures = {
        name or "the run": [("The first seed over time", timeline(simulation, name))]
        for name in simulation.scenarios
    }
    write_report(folder, simulation.settings, introduction, simulation_tables(simulation), pictures)


def timeline(simulation: Simulation, scenario: str) -> Figure:
    """Each policy's energy, waiting and lateness over the run of the first seed."""
    aisles = defaultdict(list)
    for run in simulation.runs:
        if run.scenario == scenario and run.series:
            aisles[simulation.label(run.policy)].append(run.series["timeline"])
    lines = {name: joined(lines_of) for name, lines_of in aisles.items()}
    return timeline_figure(lines, simulation.scenarios[scenario]["unit"])
