"""One HTML file that holds a study's tables, pictures and settings."""

import base64
import json
from collections.abc import Sequence
from pathlib import Path

from asrs_gym.files.atomic import write_text
from asrs_gym.pictures.canvas import figure_bytes
from asrs_gym.studies.figures import group_figures
from asrs_gym.studies.results import Study
from asrs_gym.studies.tables import Listing
from asrs_gym.text import printable


def write_report(path: Path, study: Study, tables: Sequence[Listing]) -> None:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("asrs_gym", "studies"), autoescape=True, undefined=StrictUndefined
    )
    environment.filters["text"] = printable
    pictures = {
        group: [
            (caption, base64.b64encode(figure_bytes(figure)).decode())
            for caption, figure in group_figures(study, group)
        ]
        for group in study.groups
    }
    page = environment.get_template("report.html").render(
        study=study,
        tables=tables,
        pictures=pictures,
        settings=json.dumps(study.settings, indent=2, default=repr),
    )
    write_text(path, page)
