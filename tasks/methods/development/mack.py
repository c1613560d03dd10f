"""Mack's standard error of the chain ladder, by the recursion that allows weights on the links."""

from dataclasses import dataclass

import numpy as np

from tasks.core.arrays import Floats, Mask
from tasks.methods.development.array_chain_ladder import LinkArrays, completed, links_of
from tasks.methods.development.arrays import latest_position, quotient


@dataclass(frozen=True)
class Mack:
    """Variances of the ultimates: by origin, and for the total of each triangle.

    `sigma_squared` and `ratio_variance` are by interval. `extrapolated` marks the intervals with
    too few links for a sigma of their own, and `left_out` the links that move from zero or less,
    which count in the average but give no measure of spread.
    """

    sigma_squared: Floats
    ratio_variance: Floats
    process_variance: Floats
    parameter_variance: Floats
    total_parameter_variance: Floats
    extrapolated: Mask
    left_out: Mask

    @property
    def standard_error(self) -> Floats:
        return np.sqrt(self.process_variance + self.parameter_variance)

    @property
    def total_standard_error(self) -> Floats:
        """The total's error. Origins share link ratios, so it exceeds the root sum of squares."""
        variance = self.process_variance.sum(axis=-1) + self.total_parameter_variance
        return np.asarray(np.sqrt(variance))


def mack(
    cumulative: Floats,
    *,
    used: Mask | None = None,
    by_volume: bool = True,
    link_ratios: Floats | None = None,
) -> Mack:
    """The error of projecting to the last age.

    `used` marks the links that are averaged, by volume or else simply. `link_ratios` are selections
    that take the averages' place in the projection, and are given the averages' errors. A result is
    NaN where it needs a sigma that can be neither measured nor extrapolated.
    """
    links = links_of(cumulative, used)
    weights = links.earlier if by_volume else (links.earlier != 0).astype(float)
    ratios = quotient(links.later, links.earlier, 0)
    average = links.average if by_volume else quotient(ratios.sum(axis=-2), weights.sum(axis=-2))
    measured = _measured_sigma_squared(links, weights * (ratios - average[..., None, :]) ** 2)
    sigma_squared = _extrapolated(measured)
    ratio_variance = sigma_squared * quotient(
        np.abs(weights).sum(axis=-2), weights.sum(axis=-2) ** 2
    )

    factors = average if link_ratios is None else link_ratios
    square, position = completed(cumulative, factors), latest_position(cumulative)
    process, parameter = np.zeros(position.shape), np.zeros(position.shape)
    total = np.zeros(position.shape[:-1])
    for age in range(factors.shape[-1]):
        is_open = (position >= 0) & (position <= age)
        amount = np.where(is_open, square[..., age], 0)
        growth, error = factors[..., age, None] ** 2, ratio_variance[..., age, None]
        spread = sigma_squared[..., age, None] * np.abs(amount) ** (1 if by_volume else 2)
        process = np.where(is_open, process * growth + spread, 0)
        parameter = np.where(is_open, parameter * growth + amount**2 * error, 0)
        together = total * growth[..., 0] + amount.sum(axis=-1) ** 2 * error[..., 0]
        total = np.where(is_open.any(axis=-1), together, 0)
    return Mack(
        sigma_squared,
        ratio_variance,
        process,
        parameter,
        total,
        extrapolated=np.isnan(measured) & ~np.isnan(sigma_squared),
        left_out=(links.earlier < 0) | ((links.earlier == 0) & (links.later != 0)),
    )


def _measured_sigma_squared(links: LinkArrays, squares: Floats) -> Floats:
    counts = links.earlier > 0
    freedom = np.maximum(counts.sum(axis=-2) - 1, 0)
    return quotient(np.where(counts, squares, 0).sum(axis=-2), freedom)


def _extrapolated(measured: Floats) -> Floats:
    """Mack's rule: the least of the two sigmas before, and of the next in their progression."""
    filled = measured.copy()
    for age in range(1, filled.shape[-1]):
        last, before = filled[..., age - 1], filled[..., max(age - 2, 0)]
        rule = np.fmin(quotient(last**2, before), np.fmin(last, before))
        filled[..., age] = np.where(np.isnan(filled[..., age]), rule, filled[..., age])
    return filled
