"""Intervals and paired tests. What the data cannot give is None, never NaN."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from asrs_gym.arrays import Floats

_MOST_EXACT = 50  # differences; the normal approximation serves for more


class PairedTest(NamedTuple):
    """Two-sided p-values."""

    t: float | None
    wilcoxon: float | None


def varies(values: ArrayLike) -> bool:
    """Whether values differ by more than rounding errors. Repeats of one run do not."""
    sample = np.asarray(values, float)
    return bool(sample.size and np.ptp(sample) > 1e-12 * max(np.abs(sample).max(), 1e-3))


def half_interval(values: ArrayLike) -> float | None:
    """Half the width of the 95% interval of the mean, by Student's t, if the values vary."""
    sample = np.asarray(values, float)
    if not varies(sample):
        return None
    from scipy import stats

    return float(stats.t.ppf(0.975, sample.size - 1) * sample.std(ddof=1) / np.sqrt(sample.size))


def paired_test(differences: ArrayLike) -> PairedTest:
    """Test whether relative differences centre on zero.

    The t-test needs differences that vary. Wilcoxon's test leaves out those that are zero.
    """
    sample = np.asarray(differences, float).round(12)  # so that rounding errors count as ties
    if sample.size < 2:
        return PairedTest(None, None)
    if not sample.any():
        return PairedTest(1.0, 1.0)
    from scipy import stats

    with warnings.catch_warnings(action="ignore"):  # about small samples and near ties
        t = float(stats.ttest_1samp(sample, 0.0).pvalue) if varies(differences) else None
        return PairedTest(t, _signed_rank(sample[sample != 0]))


def are_repeats(*samples: ArrayLike) -> bool:
    """Whether each method gave one result every time, so that there is only one observation."""
    return not any(map(varies, samples))


def _signed_rank(sample: Floats) -> float:
    from scipy import stats

    if len(sample) > _MOST_EXACT:
        return float(stats.wilcoxon(sample).pvalue)
    # SciPy's exact distribution assumes that no two sizes tie. Doubled mid-ranks are whole.
    ranks = np.rint(2 * stats.rankdata(np.abs(sample))).astype(int)
    chances = np.zeros(ranks.sum() + 1)  # of each sum of the ranks with a plus sign
    chances[0] = 1.0
    for rank in ranks:
        chances = (chances + np.roll(chances, rank)) / 2
    smaller = min(ranks[sample > 0].sum(), ranks[sample < 0].sum())
    return min(1.0, 2 * float(chances[: smaller + 1].sum()))


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Holm's step-down correction for one family of tests."""
    ranked = sorted((p, index) for index, p in enumerate(p_values) if p is not None)
    corrected: list[float | None] = [None] * len(p_values)
    floor = 0.0
    for rank, (p, index) in enumerate(ranked):
        corrected[index] = floor = max(floor, min(1.0, p * (len(ranked) - rank)))
    return corrected
