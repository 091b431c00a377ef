"""What was read, for a user to check against what they know."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from asrs_gym.errors import InputError
from asrs_gym.files.spelling import counted


@dataclass
class Reading:
    """What one file gave.

    Attributes:
        source: The file's path, or what stands for it.
        kind: "log", "stock" or "requests".
        columns: For each column that was used, its header in the file.
        labels: The same as a mapping names them: by number where a header is not unique.
        ignored: The headers of the other columns.
        guessed: The columns that only their values suggest. Only an inspection has any.
        facts: Figures such as `rows`, `first`, `last`, `pallets_in`, `pallets_out`, `pallets`.
        remarks: How the columns were understood, in words.
    """

    source: str
    kind: str
    columns: dict[str, str] = field(default_factory=dict)
    labels: dict[str, str | int] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)
    guessed: list[str] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def lines(self) -> list[str]:
        """The summary of this file."""
        facts = self.facts
        used = [
            (name if header.lower() == name else f"{name} = {header!r}")
            + " (a guess)" * (name in self.guessed)
            for name, header in self.columns.items()
        ]
        parts = {"columns": ", ".join(used), "ignored": ", ".join(map(repr, self.ignored))}
        if "rows" in facts:
            parts["rows"] = f"{facts['rows']:,}"
            if facts.get("left_out"):
                parts["rows"] += f", of which {facts['left_out']:,} left out"
        if "first" in facts:
            parts["times"] = f"{facts['first']} to {facts['last']}"
        if "pallets_in" in facts:
            parts["pallets"] = f"{facts['pallets_in']:,} in, {facts['pallets_out']:,} out"
        if "pallets" in facts:
            parts["pallets"] = f"{facts['pallets']:,} in stock"
        if "locked" in facts:
            parts["pallets"] += f", of which {facts['locked']:,} locked"
        for name in ("SKUs", "batches", "aisles"):
            if name.lower() in facts:
                parts[name] = f"{facts[name.lower()]:,}"
        if "lightest_kg" in facts:
            parts["masses"] = f"{facts['lightest_kg']:,.1f} to {facts['heaviest_kg']:,.1f} kg"
        if "lowest_m" in facts:
            parts["heights"] = f"{facts['lowest_m']:g} to {facts['tallest_m']:g} m"
        if "first_expiry" in facts:
            parts["expiry"] = f"{facts['first_expiry']} to {facts['last_expiry']}"
        if "announced" in facts:
            ahead = f"up to {facts['longest_notice_hours']:,.1f} h ahead"
            parts["notice"] = f"in {counted(facts['announced'], 'row')}, {ahead}"
        parts["remarks"] = "; ".join(self.remarks)
        title = f"Read {self.source} as {'' if self.kind == 'requests' else 'a '}{self.kind}"
        return [title, *(f"  {name:8} {text}" for name, text in parts.items() if text)]


@dataclass
class Report:
    """What was read from one or two files. Print it for a summary.

    Attributes:
        files: What each file gave.
        faults: In an inspection, a message for each kind of fault.
        notes: In an inspection, what would otherwise be an `InputWarning`.
        mapping: In an inspection, the text of a mapping file to start from.
        inspecting: Whether reading goes on after a fault.
    """

    files: list[Reading] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    mapping: str = ""
    inspecting: bool = False

    def __str__(self) -> str:
        found = [f"Note: {note}" for note in self.notes] + [f"Fault: {f}" for f in self.faults]
        return "\n".join(self.lines() + found)

    def lines(self) -> list[str]:
        """The summary of all files, without notes and faults."""
        return [line for reading in self.files for line in reading.lines()]

    def fault(self, error: InputError) -> None:
        """Raise the error, or in an inspection keep it."""
        if not self.inspecting:
            raise error from None
        if str(error) not in self.faults:
            self.faults.append(str(error))

    @contextmanager
    def step(self) -> Iterator[None]:
        """A block after whose failure an inspection goes on."""
        try:
            yield
        except InputError as error:
            self.fault(error)
