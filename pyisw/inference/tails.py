"""The tails of Student's t, and of a weighted sum of chi-square variables."""

import numpy as np
import scipy

from .._base import Array
from .tolerances import SMALLEST, TINY

_STEP = 0.08
"""The trapezoid rule converges geometrically here, and this step gives about ten digits."""

_NODES = np.arange(0, 24, _STEP)
"""The contour's parameter. The integrand falls at least as exp(-node / 2)."""

_BEND = 0.3
"""How far the contour leans from the vertical, so that the integrand dies away sooner."""

_POLE = 0.5 * (1 - 1e-15)
"""Just short of the generating function's pole, once the largest weight is 1."""

_NEAR_ZERO = 1e-30
"""Just clear of the integrand's own pole at 0."""


def upper_tail(weights: Array, dofs: Array, x: float) -> float:
    """P(sum of weights[i] chi2(dofs[i]) > x), for x >= 0. Some weights may be negative.

    The inversion integral of the moment generating function is taken along a hyperbola through
    its saddle point. Nothing cancels there, so the far tail keeps its relative accuracy.
    """
    x, weights = x / weights.max(), weights / weights.max()
    if x == 0 and weights.min() > -TINY:
        return 1.0
    upper = x > weights @ dofs

    def slope(s: float) -> float:
        return float(dofs @ (weights / (1 - 2 * weights * s))) - x - 1 / s

    if upper:
        far = _POLE
    elif weights.min() < 0:
        far = _POLE / weights.min()
    else:
        far = -(dofs.sum() + 2) / x
    near = np.sign(far) * _NEAR_ZERO
    if slope(near) * slope(far) > 0:  # beyond what double precision can place
        return 0.0 if upper else 1.0
    saddle = scipy.optimize.brentq(slope, near, far, xtol=SMALLEST, rtol=1e-15, maxiter=500)
    width = (2 * dofs @ (weights / (1 - 2 * weights * saddle)) ** 2 + saddle**-2) ** -0.5

    def along(bend: float, nodes: Array) -> Array:
        """The logarithm of the integrand."""
        s = saddle + width * (1j * np.sinh(nodes) + bend * (np.cosh(nodes) - 1))
        direction = width * (1j * np.cosh(nodes) + bend * np.sinh(nodes))
        real, imaginary = 1 - 2 * np.outer(s.real, weights), -2 * np.outer(s.imag, weights)
        logs = np.log(real**2 + imaginary**2) @ dofs / 2 + 1j * (np.arctan2(imaginary, real) @ dofs)
        return np.asarray(np.log(direction / s) - logs / 2 - s * x)

    # Every contour gives the same integral. Take the one on which the integrand dies soonest.
    bends = (_BEND,) if x > 0 else (_BEND, -_BEND)
    bend = min(bends, key=lambda bend: np.logaddexp.reduce(along(bend, _NODES[::6]).real))
    heights = np.exp(along(bend, _NODES))
    integral = _STEP / np.pi * (heights.imag.sum() - heights.imag[0] / 2)
    return float(np.clip(integral if upper else 1 + integral, 0, 1))


def two_sided(t: Array, dof: Array | float) -> Array:
    """The two-sided p-value of Student's t."""
    return np.asarray(2 * scipy.special.stdtr(dof, -np.abs(t)))
