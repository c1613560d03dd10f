"""The size of a claim: a mixture with a component for each type of claim.

Each component gives `survival` and its inverse, by which it is drawn whole or above an amount
already paid (Sahasrabuddhe 2007, section VI), and its moments, by which the draws are checked.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import scipy

from schemas.spec.simulation import SeverityComponent
from tasks.core.arrays import Floats
from tasks.core.normal import normal_below

_TINY = np.finfo(float).tiny


@dataclass(frozen=True)
class Lognormal:
    """A lognormal size. With a `maximum` it is truncated there, not capped."""

    mu: float
    sigma: float
    maximum: float = math.inf

    def survival(self, amounts: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            beyond = scipy.special.ndtr((self.mu - np.log(amounts)) / self.sigma)
        return np.asarray(np.maximum(beyond - self._cut_off, 0) / (1 - self._cut_off))

    def exceeded_with(self, probability: Floats) -> Floats:
        beyond = np.maximum(self._cut_off + probability * (1 - self._cut_off), _TINY)
        return np.asarray(np.exp(self.mu - self.sigma * scipy.special.ndtri(beyond)))

    def moment(self, power: float) -> float:
        whole = math.exp(power * self.mu + (power * self.sigma) ** 2 / 2)
        share = normal_below((math.log(self.maximum) - self.mu) / self.sigma - power * self.sigma)
        return whole * share / (1 - self._cut_off)

    @property
    def _cut_off(self) -> float:
        return normal_below((self.mu - math.log(self.maximum)) / self.sigma)


@dataclass(frozen=True)
class Exponential:
    mean: float

    def survival(self, amounts: Floats) -> Floats:
        return np.exp(-amounts / self.mean)

    def exceeded_with(self, probability: Floats) -> Floats:
        return -self.mean * np.log(np.maximum(probability, _TINY))

    def moment(self, power: float) -> float:
        return math.pow(self.mean, power) * math.gamma(1 + power)


@dataclass(frozen=True)
class Uniform:
    minimum: float
    maximum: float

    def survival(self, amounts: Floats) -> Floats:
        return np.clip((self.maximum - amounts) / self._width, 0, 1)

    def exceeded_with(self, probability: Floats) -> Floats:
        return self.maximum - probability * self._width

    def moment(self, power: float) -> float:
        rise = math.pow(self.maximum, power + 1) - math.pow(self.minimum, power + 1)
        return rise / (power + 1) / self._width

    @property
    def _width(self) -> float:
        return self.maximum - self.minimum


@dataclass(frozen=True)
class Point:
    amount: float

    def survival(self, amounts: Floats) -> Floats:
        return (amounts <= self.amount).astype(float)

    def exceeded_with(self, probability: Floats) -> Floats:
        return np.full_like(probability, self.amount)

    def moment(self, power: float) -> float:
        return math.pow(self.amount, power)


Size: TypeAlias = Lognormal | Exponential | Uniform | Point


@dataclass(frozen=True)
class Mixture:
    """Claim sizes of several types, with weights that add up to 1."""

    weights: tuple[float, ...]
    sizes: tuple[Size, ...]

    def moment(self, power: float) -> float:
        return float(np.dot(self.weights, [size.moment(power) for size in self.sizes]))

    def survival(self, amounts: Floats) -> Floats:
        return np.asarray(np.dot(self.weights, [size.survival(amounts) for size in self.sizes]))

    def draw(self, uniforms: Floats, above: Floats | None = None) -> Floats:
        """A claim for each pair of uniforms: the first picks its type, the second its size.

        A claim whose floor, in `above`, is beyond every component settles at that floor.
        """
        floors = np.zeros(1) if above is None else above
        beyond = np.array([size.survival(floors) for size in self.sizes])
        bounds = np.cumsum(np.array(self.weights)[:, None] * beyond, axis=0)
        if len(self.sizes) == 1:
            amounts = self.sizes[0].exceeded_with((1 - uniforms[:, 1]) * beyond[0])
        else:
            types = sum(uniforms[:, 0] * bounds[-1] >= bound for bound in bounds[:-1])
            amounts, chances = np.empty(len(uniforms)), 1 - uniforms[:, 1]
            for number, size in enumerate(self.sizes):
                own = np.flatnonzero(types == number)
                share = beyond[number] if above is None else beyond[number, own]
                amounts[own] = size.exceeded_with(chances[own] * share)
        return amounts if bounds[-1].all() else np.where(bounds[-1] > 0, amounts, floors)


def given_mixture(components: Mapping[str, SeverityComponent]) -> Mixture:
    total = sum(component.weight for component in components.values())
    weights = tuple(component.weight / total for component in components.values())
    return Mixture(weights, tuple(map(_size, components.values())))


def _size(component: SeverityComponent) -> Size:
    parameters = component.model_dump(exclude={"distribution", "weight"}, exclude_none=True)
    kinds: dict[str, type[Size]] = {
        "lognormal": Lognormal,
        "exponential": Exponential,
        "uniform": Uniform,
        "point": Point,
    }
    return kinds[component.distribution](**parameters)
