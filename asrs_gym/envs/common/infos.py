"""Vector infos hold an array under "key", and mark the episodes that have it under "_key"."""

from typing import Any

import numpy as np

from asrs_gym.arrays import Bools

Info = dict[str, Any]


def marked(values: Info, episodes: Bools) -> Info:
    """Add the marks, which say that these episodes have all of the values."""
    info = values.copy()
    for key in values:
        info["_" + key] = episodes.copy()
    return info


def spread(values: Info, episodes: Bools) -> Info:
    """From arrays with a row for each of these episodes to ones with zeros for the others."""
    if episodes.all():
        return values
    info = {}
    for key, rows in values.items():
        info[key] = np.zeros((len(episodes), *rows.shape[1:]), rows.dtype)
        info[key][episodes] = rows
    return info
