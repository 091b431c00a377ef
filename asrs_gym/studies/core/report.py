"""One HTML file that holds a study's tables, pictures and settings."""

from __future__ import annotations

import base64
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from asrs_gym.files.output.atomic import even_if_in_use, write_text
from asrs_gym.pictures.canvas import figure_bytes
from asrs_gym.studies.core.listing import Listing, render

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def write_report(
    folder: Path,
    settings: dict[str, Any],
    introduction: str,
    tables: Sequence[Listing],
    pictures: Mapping[str, Iterable[tuple[str, Figure]]],
) -> None:
    """Write report.html for a study of any kind.

    Args:
        folder: The study's folder.
        settings: What study.json holds.
        introduction: A paragraph on what was run, and how to read the figures.
        tables: The tables, in order.
        pictures: For each group of runs, its figures with their captions.
    """
    images = {
        group: [(caption, encoded(figure)) for caption, figure in figures]
        for group, figures in pictures.items()
    }
    write_page(
        folder, "report.html", settings, introduction=introduction, tables=tables, pictures=images
    )


def write_page(folder: Path, template: str, settings: dict[str, Any], **values: Any) -> None:
    """Fill a template that extends page.html, and write it as the folder's report.html."""
    page = render(template, settings=json.dumps(settings, indent=2, default=repr), **values)
    with even_if_in_use(folder / "report.html") as path:
        write_text(path, page)


def encoded(figure: Figure) -> str:
    """A picture as the text that a page can hold."""
    return base64.b64encode(figure_bytes(figure)).decode()
