"""A site's racks and cranes in sentences, for its report."""

from collections import Counter
from typing import Any

from asrs_gym.model.geometry import CORNER
from asrs_gym.studies.live.facts import stations_of


def machine_lines(facts: dict[str, Any]) -> list[str]:
    """The warehouse's facts have a key past the paper's machine only if it is in use."""
    rack, aisles = facts["warehouse"], len(facts["aisles"]) + len(facts["idle_aisles"])
    deep = {1: "one pallet", 2: "two pallets"}.get(rack["depths"], f"{rack['depths']} pallets")
    lines = [
        f"{'There is one aisle, with' if aisles == 1 else f'There are {aisles} aisles, each with'} "
        f"one crane and two racks of {rack['columns']} columns and {rack['tiers']} tiers, "
        f"{deep} deep. A crane travels at "
        f"{rack['speed_along_mps']:g} m/s and lifts at {rack['speed_up_mps']:g} m/s. It never "
        "breaks down, and works at any hour."
    ]
    if "shuttles" in rack:
        lines.append(
            f"A crane has {rack['shuttles']} shuttles, each for one pallet. A policy that runs "
            "only single and dual commands uses one of them."
        )
    stations = stations_of(facts)
    entry, exit_ = (f"column {column}, tier {tier}" for column, tier in stations)
    if entry != exit_:
        lines.append(f"The input station is at {entry}, and the output station at {exit_}.")
    elif stations[0] != CORNER:
        lines.append(f"The I/O station is at {entry}.")
    if "conveyor_places" in rack:
        lines.append(
            f"Places on a crane's conveyor: {rack['conveyor_places']:,}. Further storages wait "
            "upstream and hold up their sender, and that time is added to the late hours."
        )
    if "tier_clearance_m" in rack:
        lines.append(_clearances(rack["tier_clearance_m"], facts["log"].get("has_heights", False)))
    if "locked_lanes" in rack:
        lines.append(f"Lanes that are locked, and take no pallet: {len(rack['locked_lanes']):,}.")
    return lines


def _clearances(heights: list[float], used: bool) -> str:
    tiers = ", ".join(
        f"{height:g} m in {count} tier{'s' * (count > 1)}"
        for height, count in sorted(Counter(heights).items())
    )
    effect = "A pallet goes only where it fits, and one of no known height fits everywhere."
    if not used:
        effect = "The log gives no heights, so every pallet is taken to fit everywhere."
    return f"The clearance is {tiers}. {effect}"
