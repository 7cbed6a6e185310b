"""Intervals and significance tests on plain numbers. scipy.stats is slow to import, so only the tests load it."""

import math
import statistics
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

LEVEL = 0.05
FEWEST_FOR_INTERVAL = 5  # a smaller sample is shown as its points
_MOST_EXACT, _MOST_PERMUTED = 50, 13  # differences; the limits of scipy's own choice of method
DECIMALS = 9  # rounding errors must not break ties


class Estimate(NamedTuple):
    """A mean with its 95 % interval, and the independent `samples` behind them."""

    mean: float | None
    margin: float | None
    low: float | None
    high: float | None
    samples: tuple[float, ...]


def estimate(clusters: Sequence[Sequence[float]], least: float = 0.0, most: float = math.inf) -> Estimate:
    """Student's t interval, cut to the possible values. Values in one cluster may depend on each other.

    The standard error is the cluster-robust one, which for clusters of one value is the usual s / √n.

    >>> [round(part, 3) for part in estimate([[0], [0], [0], [1], [9]])[:4]]
    [2.0, 4.888, 0.0, 6.888]
    """
    samples = tuple(map(statistics.fmean, clusters))
    if len(samples) < 2:
        return Estimate(samples[0] if samples else None, None, None, None, samples)
    from scipy.special import stdtrit

    size, count = sum(map(len, clusters)), len(clusters)
    mean = math.fsum(value for cluster in clusters for value in cluster) / size
    squares = math.fsum((len(cluster) * (own - mean)) ** 2 for cluster, own in zip(clusters, samples, strict=True))
    margin = float(stdtrit(count - 1, 1 - LEVEL / 2)) * math.sqrt(squares * count / (count - 1)) / size
    if count < FEWEST_FOR_INTERVAL:
        return Estimate(mean, margin, None, None, samples)
    return Estimate(mean, margin, min(mean, max(least, mean - margin)), max(mean, min(most, mean + margin)), samples)


class SignedRank(NamedTuple):
    """`lean` is the rank sum of the positive differences less that of the negative ones."""

    statistic: float | None
    p_value: float | None
    lean: float


def wilcoxon(differences: Sequence[float]) -> SignedRank:
    """The two-sided signed-rank test, without the zeros. Exact up to 50 differences, or 13 if their sizes tie.

    >>> wilcoxon([1, 2, 3, 4, 5, 6, 0])
    SignedRank(statistic=0.0, p_value=0.03125, lean=21.0)
    """
    if not differences:
        return SignedRank(None, None, 0.0)
    return _signed_rank(tuple(sorted(filter(None, (round(value, DECIMALS) for value in differences)))))


@lru_cache(4096)
def _signed_rank(differences: tuple[float, ...]) -> SignedRank:
    if not differences:
        return SignedRank(0.0, 1.0, 0.0)
    import numpy as np
    from scipy import stats

    count, signed = len(differences), np.sign(differences) * stats.rankdata(np.abs(differences))
    tied = len(set(map(abs, differences))) < count
    if tied and count <= _MOST_PERMUTED:
        p_value = stats.permutation_test(
            (signed,), np.sum, permutation_type="samples", vectorized=True, n_resamples=np.inf
        ).pvalue
    else:
        p_value = stats.wilcoxon(signed, method="approx" if tied or count > _MOST_EXACT else "exact").pvalue
    lean = float(signed.sum())
    return SignedRank((count * (count + 1) / 2 - abs(lean)) / 2, float(p_value), lean)


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Holm's step-down adjustment. A test that could not be made is not counted.

    >>> holm([0.04, None, 0.01, 0.03])
    [0.06, None, 0.03, 0.06]
    """
    order = sorted((p_value, at) for at, p_value in enumerate(p_values) if p_value is not None)
    adjusted: list[float | None] = [None] * len(p_values)
    highest = 0.0
    for done, (p_value, at) in enumerate(order):
        adjusted[at] = highest = max(highest, min(1.0, (len(order) - done) * p_value))
    return adjusted


class Ranks(NamedTuple):
    means: list[float]
    statistic: float | None
    p_value: float | None


def friedman(blocks: Sequence[Sequence[float]]) -> Ranks:
    """The mean rank of each column, 1 for the least, and Friedman's test, which needs 3 columns and 2 blocks.

    >>> friedman([[1, 2, 2], [5, 9, 7]]).means
    [1.0, 2.75, 2.25]
    """
    import numpy as np
    from scipy import stats

    ranks = stats.rankdata(np.round(blocks, DECIMALS), axis=1)
    means = ranks.mean(axis=0).tolist()
    if len(blocks) < 2 or len(means) < 3:
        return Ranks(means, None, None)
    if (ranks == ranks[0, 0]).all():
        return Ranks(means, 0.0, 1.0)
    test = stats.friedmanchisquare(*ranks.T)
    return Ranks(means, max(0.0, float(test.statistic)), float(test.pvalue))
