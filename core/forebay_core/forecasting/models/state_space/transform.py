"""Between flows and the latent values, y, in which a river is close to linear and Gaussian."""

from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from forebay_core.arrays import Bools, Floats

_Scalar = TypeVar("_Scalar", bound=np.generic)

_POWER = 8
_OFFSET = 0.01


def root(relative: Floats) -> Floats:
    """y = (q/scale + 0.01)^⅛, where a negative flow counts as zero."""
    latent: Floats = np.sqrt(np.sqrt(np.sqrt(np.maximum(relative, 0) + _OFFSET)))
    return latent


DRY_LEVEL = float(root(np.zeros(1))[0])
"""The y of no flow."""


class Transform(Protocol):
    """Arrays passed in have the site as their first axis, or any shape for a batch of one."""

    @property
    def signed(self) -> Bools:
        """[site]: whether flows can be negative."""

    def of_sites(self, sites: list[int]) -> "Transform": ...

    def latent(self, flows: Floats) -> Floats: ...

    def flows(self, latent: Floats) -> Floats: ...

    def slope(self, latent: Floats) -> Floats:
        """d flow / d y"""

    def mean_flows(self, mean: Floats, deviation: Floats) -> Floats:
        """The exact expected flow, where y is normal."""


@dataclass(frozen=True)
class RootTransform:
    """The eighth root, or y = asinh(q/scale) at sites whose flows can be negative."""

    scale: Floats
    signed: Bools

    def of_sites(self, sites: list[int]) -> "RootTransform":
        return RootTransform(self.scale[sites], self.signed[sites])

    def latent(self, flows: Floats) -> Floats:
        relative = flows / _by_site(self.scale, flows)
        latent = root(relative)
        if self.signed.any():
            latent = np.where(_by_site(self.signed, flows), np.arcsinh(relative), latent)
        return latent

    def flows(self, latent: Floats) -> Floats:
        relative = np.square(np.square(np.square(latent))) - _OFFSET
        # The margin keeps the rounded mean of months that were all dry at zero.
        relative[latent < DRY_LEVEL + 1e-13] = 0
        if self.signed.any():
            relative = np.where(_by_site(self.signed, latent), np.sinh(_bounded(latent)), relative)
        flows: Floats = relative * _by_site(self.scale, latent)
        return flows

    def slope(self, latent: Floats) -> Floats:
        square = np.square(latent)
        slope = np.where(latent >= DRY_LEVEL, _POWER * latent * square * np.square(square), 0.0)
        if self.signed.any():
            slope = np.where(_by_site(self.signed, latent), np.cosh(_bounded(latent)), slope)
        scaled: Floats = slope * _by_site(self.scale, latent)
        return scaled

    def mean_flows(self, mean: Floats, deviation: Floats) -> Floats:
        spread = np.maximum(deviation, 1e-100)
        edge = np.clip((DRY_LEVEL - mean) / spread, -40, 40)
        flowing, density = ndtr(-edge), np.exp(-0.5 * edge**2) / np.sqrt(2 * np.pi)
        # The moments of y above the dry level follow from one another by parts.
        before, moment = np.zeros_like(mean), flowing
        for order in range(_POWER):
            boundary = spread * DRY_LEVEL**order * density
            before, moment = moment, mean * moment + order * spread**2 * before + boundary
        relative = np.maximum(moment - _OFFSET * flowing, 0)
        if self.signed.any():
            signed = np.sinh(_bounded(mean)) * np.exp(_bounded(deviation**2 / 2))
            relative = np.where(_by_site(self.signed, mean), signed, relative)
        return np.where(deviation > 0, relative * _by_site(self.scale, mean), self.flows(mean))


@dataclass(frozen=True)
class LogTransform:
    """y = log(1 + q/offset), where a negative flow counts as zero."""

    offset: Floats

    @property
    def signed(self) -> Bools:
        return np.zeros(self.offset.shape, dtype=bool)

    def of_sites(self, sites: list[int]) -> "LogTransform":
        return LogTransform(self.offset[sites])

    def latent(self, flows: Floats) -> Floats:
        return np.log1p(np.maximum(flows, 0) / _by_site(self.offset, flows))

    def flows(self, latent: Floats) -> Floats:
        flows: Floats = np.expm1(np.maximum(_bounded(latent), 0)) * _by_site(self.offset, latent)
        return flows

    def slope(self, latent: Floats) -> Floats:
        return np.where(latent >= 0, self.flows(latent) + _by_site(self.offset, latent), 0.0)

    def mean_flows(self, mean: Floats, deviation: Floats) -> Floats:
        edge = mean / np.maximum(deviation, 1e-100)
        above = np.exp(_bounded(mean + deviation**2 / 2)) * ndtr(edge + deviation) - ndtr(edge)
        flows: Floats = np.maximum(above, 0) * _by_site(self.offset, mean)
        return flows


def _by_site(values: NDArray[_Scalar], like: Floats) -> NDArray[_Scalar]:
    return values.reshape(-1, *[1] * (like.ndim - 1))


def _bounded(exponent: Floats) -> Floats:
    return np.clip(exponent, -200, 200)
