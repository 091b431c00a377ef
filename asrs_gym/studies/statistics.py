"""Intervals and paired tests. What the data cannot give is None, never NaN."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class PairedTest(NamedTuple):
    """Two-sided p-values."""

    t: float | None
    wilcoxon: float | None


def half_interval(values: ArrayLike) -> float | None:
    """Half the width of the 95% interval of the mean, by Student's t."""
    sample = np.asarray(values, float)
    if sample.size < 2:
        return None
    from scipy import stats

    return float(stats.t.ppf(0.975, sample.size - 1) * sample.std(ddof=1) / np.sqrt(sample.size))


def paired_test(differences: ArrayLike) -> PairedTest:
    """Test whether relative differences centre on zero."""
    sample = np.asarray(differences, float).round(12)  # so that rounding errors count as ties
    if sample.size < 2:
        return PairedTest(None, None)
    if not sample.any():
        return PairedTest(1.0, 1.0)
    from scipy import stats

    with warnings.catch_warnings(action="ignore"):  # about small samples and near ties
        t = stats.ttest_1samp(sample, 0.0).pvalue if np.ptp(sample) else 0.0
        return PairedTest(float(t), float(stats.wilcoxon(sample).pvalue))


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Holm's step-down correction for one family of tests."""
    ranked = sorted((p, index) for index, p in enumerate(p_values) if p is not None)
    corrected: list[float | None] = [None] * len(p_values)
    floor = 0.0
    for rank, (p, index) in enumerate(ranked):
        corrected[index] = floor = max(floor, min(1.0, p * (len(ranked) - rank)))
    return corrected
