"""The over-dispersed Poisson bootstrap of the chain ladder, after England and Verrall."""

from dataclasses import dataclass

import numpy as np

from tasks.core.arrays import Floats, Mask
from tasks.methods.development.array_chain_ladder import (
    chain_ladder,
    completed,
    factors_to_ultimate,
    links_of,
)
from tasks.methods.development.arrays import latest_position, quotient

_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Bootstrap:
    """Simulated reserves, shaped (trials, ..., origins), and each triangle's `scale` parameter.

    `left_out` marks the cells that moved where the chain ladder expects no movement, and so have no
    residual. A triangle with no more increments than parameters has NaN throughout. `is_unstable`
    marks the trials in which a link ratio's denominator changes sign. Where there are any, others
    come near zero, and the reserve has no mean or variance for the trials to settle on.
    """

    reserves: Floats
    scale: Floats
    left_out: Mask
    is_unstable: Mask


def bootstrap(cumulative: Floats, *, trials: int, seed: int) -> Bootstrap:
    """Simulate development to the last age, with parameter and process error.

    Pearson residuals of the increments, centered and scaled up for the degrees of freedom, are
    resampled to make new triangles. Each is developed, and its future increments are drawn from
    gamma distributions. A negative increment has the variance of its absolute value.
    """
    fit = chain_ladder(cumulative)
    to_ultimate = factors_to_ultimate(fit.link_ratios)[..., None, :]
    expected = quotient(fit.ultimate[..., None], to_ultimate)
    fitted = _increments(np.where(np.isnan(cumulative), np.nan, expected))
    actual = _increments(cumulative)
    counts = ~np.isnan(actual + fitted) & (fitted != 0)
    residuals = np.where(counts, quotient(actual - fitted, np.sqrt(np.abs(fitted))), 0)
    size = counts.sum(axis=(-2, -1))
    parameters = counts.any(axis=-1).sum(axis=-1) + counts.any(axis=-2).sum(axis=-1) - 1
    freedom = np.where(size > np.maximum(parameters, 0), size - parameters, 0)
    scale = quotient((residuals**2).sum(axis=(-2, -1)), freedom)

    generator = np.random.default_rng(seed)
    reserves = np.full((trials, *cumulative.shape[:-1]), np.nan)
    is_unstable = np.zeros((trials, *scale.shape), dtype=bool)
    batch = max(_CELLS_AT_ONCE // (cumulative.shape[-2] * cumulative.shape[-1]), 1)
    for group in np.ndindex(scale.shape):
        if not freedom[group]:
            continue
        pool = residuals[group][counts[group]]
        pool = (pool - pool.mean()) * np.sqrt(size[group] / freedom[group])
        for start in range(0, trials, batch):
            at = (slice(start, start + batch), *group)
            draws = reserves[at]
            noise = generator.choice(pool, (len(draws), *fitted[group].shape))
            future, is_unstable[at] = _refitted_future(cumulative[group], fitted[group], noise)
            draws[:] = _with_process_error(future, float(scale[group]), generator).sum(axis=-1)
    return Bootstrap(reserves, scale, (fitted == 0) & (np.abs(actual) > 0), is_unstable)


def _increments(cumulative: Floats) -> Floats:
    """Since the last amount known, so that a missing cell merges two increments into one."""
    increments, before = np.empty_like(cumulative), np.zeros(cumulative.shape[:-1])
    for age in range(cumulative.shape[-1]):
        amounts = cumulative[..., age]
        increments[..., age] = amounts - before
        before = np.where(np.isnan(amounts), before, amounts)
    return increments


def _refitted_future(cumulative: Floats, fitted: Floats, noise: Floats) -> tuple[Floats, Mask]:
    """Each resampled triangle's expected increments, zero in the past, and if it is unstable."""
    resampled = np.nancumsum(fitted + noise * np.sqrt(np.abs(fitted)), axis=-1)
    resampled[:, np.isnan(cumulative)] = np.nan
    links = links_of(resampled)
    square = completed(resampled, links.average)
    is_future = np.arange(cumulative.shape[-1]) > latest_position(cumulative)[:, None]
    has_flipped = links.earlier.sum(axis=-2) * links_of(cumulative).earlier.sum(axis=-2) < 0
    return np.where(is_future, np.diff(square, axis=-1, prepend=0), 0), has_flipped.any(axis=-1)


def _with_process_error(expected: Floats, scale: float, generator: np.random.Generator) -> Floats:
    if scale == 0:
        return expected
    return np.asarray(np.sign(expected) * generator.gamma(np.abs(expected) / scale, scale))
