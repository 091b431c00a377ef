"""Keeps the module paths that pickles, saved models and environment specs may hold."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each module that a release had elsewhere, and its place today, both within asrs_gym.
_MOVED = {
    "envs.actions": "envs.common.actions",
    "envs.actors": "envs.scoring.actors",
    "envs.attributes": "envs.common.attributes",
    "envs.batch.masks": "envs.batch.pairs.masks",
    "envs.batch.playing": "envs.scoring.batch",
    "envs.batch.rules": "envs.batch.pairs.rules",
    "envs.batch.single": "envs.batch.pairs.single",
    "envs.batch.vector": "envs.batch.pairs.vector",
    "envs.batch.wrappers": "envs.batch.pairs.wrappers",
    "envs.candidates": "envs.live.v1",
    "envs.candidates.cells": "envs.live.v1.cells",
    "envs.candidates.episodes": "envs.live.v1.episodes",
    "envs.candidates.features": "envs.live.v1.features",
    "envs.candidates.ledger": "envs.live.v1.ledger",
    "envs.candidates.offer": "envs.live.v1.offer",
    "envs.candidates.pressure": "envs.live.v1.pressure",
    "envs.candidates.rent": "envs.live.v1.rent",
    "envs.candidates.scales": "envs.live.v1.scales",
    "envs.candidates.shortlist": "envs.live.v1.shortlist",
    "envs.candidates.single": "envs.live.v1.single",
    "envs.candidates.space": "envs.live.v1.space",
    "envs.candidates.status": "envs.live.v1.status",
    "envs.candidates.vector": "envs.live.v1.vector",
    "envs.candidates.zones": "envs.live.v1.zones",
    "envs.infos": "envs.common.infos",
    "envs.live.env": "envs.live.v0.single",
    "envs.live.observation": "envs.live.v0.observation",
    "envs.live.senses": "envs.live.v0.senses",
    "envs.live.wrappers": "envs.live.v0.wrappers",
    "envs.mask_in_observation": "envs.common.mask_in_observation",
    "envs.plain_data": "envs.common.plain_data",
    "envs.playing": "envs.scoring.live",
    "envs.resets": "envs.common.resets",
    "envs.shortlist": "envs.batch.shortlist",
    "envs.shortlist.single": "envs.batch.shortlist.single",
    "envs.shortlist.sweep": "envs.batch.shortlist.sweep",
    "envs.shortlist.vector": "envs.batch.shortlist.vector",
    "envs.shortlist.view": "envs.batch.shortlist.view",
    "envs.specs": "envs.common.specs",
    "envs.vector": "envs.common.vector",
    "envs.wrappers": "envs.common.wrappers",
    "envs.wrapping": "envs.scoring.wrapping",
    "files.atomic": "files.output.atomic",
    "files.bin_codes": "files.tables.bin_codes",
    "files.codes": "files.cells.codes",
    "files.columns": "files.tables.columns",
    "files.dates": "files.cells.dates",
    "files.decoding": "files.tables.decoding",
    "files.delimited": "files.tables.delimited",
    "files.directions": "files.cells.directions",
    "files.folders": "files.output.folders",
    "files.header": "files.tables.header",
    "files.inspection": "files.logs.inspection",
    "files.loads": "files.logs.loads",
    "files.log": "files.logs.log",
    "files.looks": "files.tables.looks",
    "files.mapping": "files.tables.mapping",
    "files.masses": "files.cells.masses",
    "files.moments": "files.cells.moments",
    "files.numbers": "files.cells.numbers",
    "files.options": "files.tables.options",
    "files.positions": "files.cells.positions",
    "files.quantities": "files.cells.quantities",
    "files.reader": "files.tables.reader",
    "files.report": "files.tables.report",
    "files.requests": "files.logs.requests",
    "files.reversals": "files.logs.reversals",
    "files.schedule": "files.output.schedule",
    "files.selection": "files.logs.selection",
    "files.stock": "files.logs.stock",
    "files.table": "files.tables.table",
    "files.times": "files.cells.times",
    "files.totals": "files.logs.totals",
    "files.workbook": "files.tables.workbook",
    "files.writing": "files.output.writing",
    "live.engine.upgrade": "compat.runs",
    "model.fingerprint": "fingerprint",
    "model.generate": "batch.generate",
    "model.instance": "batch.instance",
    "model.parameters": "parameters",
    "model.pricing": "batch.pricing",
    "model.schedule": "batch.schedule",
    "moved": "compat.paths",
    "solving": "batch",
    "solving.budget": "batch.budget",
    "solving.policy": "envs.scoring.batch",
    "solving.run": "batch.run",
    "solving.solver": "batch.solver",
    "studies.cluster": "studies.core.cluster",
    "studies.compare": "studies.batch.compare",
    "studies.figures": "studies.batch.figures",
    "studies.fingerprint": "studies.core.digests",
    "studies.folder": "studies.loading",
    "studies.instances": "studies.batch.instances",
    "studies.listing": "studies.core.listing",
    "studies.live_capacity": "studies.live.capacity",
    "studies.live_cycles": "studies.live.cycles",
    "studies.live_facts": "studies.live.facts",
    "studies.live_grid": "studies.live.grid",
    "studies.live_report": "studies.live.report",
    "studies.live_results": "studies.live.results",
    "studies.live_rows": "studies.live.rows",
    "studies.live_tables": "studies.live.tables",
    "studies.live_task": "studies.live.task",
    "studies.paper": "studies.batch.paper",
    "studies.protocols": "studies.core.protocols",
    "studies.report": "studies.core.report",
    "studies.results": "studies.batch.results",
    "studies.running": "studies.core.running",
    "studies.simulate": "studies.live.simulate",
    "studies.site_report": "studies.live.site_report",
    "studies.statistics": "studies.core.statistics",
    "studies.tables": "studies.batch.tables",
    "studies.task": "studies.batch.task",
    "studies.workers": "studies.core.workers",
}
_NEW_PATHS = {f"asrs_gym.{old}": f"asrs_gym.{new}" for old, new in _MOVED.items()}


class _MovedModules:
    """An import finder and loader, which answers an old path with the module at the new one."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _NEW_PATHS else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_NEW_PATHS[module.__name__])


def keep_old_paths() -> None:
    # First, because the usual finder would load `solving.run` a second time from batch/.
    sys.meta_path.insert(0, _MovedModules())
