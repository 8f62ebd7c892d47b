"""The quadratic programme of cvxEDA, by an interior-point method whose steps take linear time.

With ``phasic = M q`` and ``driver = A q`` for three-tap filters M and A, and ``tonic = B c`` for cubic splines B:

    minimise  |M q + B c - y|² / 2  +  alpha sum(A q)  +  gamma |c - its own straight line|² / 2,   A q >= 0

A Newton step is banded in q but for the splines, which are wide. So the signal is cut at the knots. The inside of a
stretch touches only eight outer unknowns (two samples of q at each end, and four splines) and is eliminated first.
What remains is a short banded system, bordered by the two terms of the straight line.
"""

from collections.abc import Callable

import numpy as np

from zoo.core.errors import ZooError

_MOVING_AVERAGE = np.array([1.0, 2.0, 1.0])
# Where a stretch's eight outer unknowns stand in the short system, which has three for each knot.
_OUTER = np.array([4, 5, 7, 8, 0, 3, 6, 9])
_PAIRS = np.nonzero(_OUTER[:, None] >= _OUTER)
_PINNED = 1e5  # the penalty that holds a spline outside the signal to the straight line
_FIRST_DRIVER, _FIRST_PRICE = 3.0, 0.01
_MAX_STEPS = 100
_TOLERANCE = 1e-6  # the duality gap, as a share of the objective
_LOOSE_TOLERANCE = 1e-3
Step = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]


def solve(
    y: np.ndarray, rate_hz: float, *, rise_s: float, decay_s: float, knot_s: float, alpha: float, gamma: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The tonic part, the phasic part and the driver of a standardised signal without gaps."""
    from scipy.signal import lfilter

    # Bateman's function through the bilinear transform.
    fast, slow = 1 / (rise_s * rate_hz), 1 / (decay_s * rate_hz)
    taps = np.convolve([fast + 2, fast - 2], [slow + 2, slow - 2]) * rate_hz / (fast - slow)
    problem = _Problem(y, max(4, round(knot_s * rate_hz)), taps, gamma)
    # The filter starts from rest: q has two more samples than y, which stay 0.
    q = np.pad(lfilter([_FIRST_DRIVER], taps, np.ones(len(problem.y))), (2, 0))
    c = np.zeros(len(problem.penalty))
    prices = np.full(len(problem.y), _FIRST_PRICE)  # the multipliers of the constraints
    for count in range(_MAX_STEPS + 1):
        driver = _apply(taps, q)
        error = problem.error(q, c)
        gap, objective = driver @ prices, error @ error / 2 + alpha * driver.sum() + 1e-6
        if gap < _TOLERANCE * objective or count == _MAX_STEPS or driver.min() <= 0:
            break
        try:
            step = problem.factorise(prices / driver)
        except np.linalg.LinAlgError:
            break  # the limit of float64, which lies close to the optimum
        pull_q, pull_c = problem.descent(error, c)
        # Mehrotra's method: aim at the optimum, and then correct by how far that got.
        aim = np.zeros_like(driver)
        for _ in range(2):
            dq, dc = step(pull_q + np.convolve(aim - alpha, taps[::-1]), pull_c)
            d_driver = _apply(taps, dq)
            d_prices = aim - prices - prices / driver * d_driver
            length = 1 / max(1, -(d_driver / driver).min() / 0.995, -(d_prices / prices).min() / 0.995)
            reached = (driver + length * d_driver) @ (prices + length * d_prices)
            aim = ((reached / gap) ** 3 * gap / len(driver) - d_driver * d_prices) / driver
        q, c, prices = q + length * dq, c + length * dc, prices + length * d_prices
    if not gap < _LOOSE_TOLERANCE * max(objective, 1):
        raise ZooError("cvxEDA did not converge. Resample the signal to 4 Hz, or keep its options near the defaults.")
    return problem.tonic(c)[: len(y)], _apply(_MOVING_AVERAGE, q)[: len(y)], np.maximum(driver, 0)[: len(y)]


def _apply(taps: np.ndarray, q: np.ndarray) -> np.ndarray:
    return np.convolve(q, taps, "valid")


def _bands(taps: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each stretch, the diagonal and two subdiagonals of Fᵀ diag(weights) F, where F applies `taps`."""
    stretches, size = weights.shape
    bands, row = np.zeros((3, stretches, size + 2)), taps[::-1]
    for below in range(3):
        for first in range(3 - below):
            bands[below, :, first : first + size] += row[first] * row[first + below] * weights
    return bands


def _forward(factor: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Forward substitution in all stretches at once, from ``(samples, 8, stretches)`` to its transpose."""
    diagonal, first, second = np.ascontiguousarray(factor.transpose(0, 2, 1))
    for i, row in enumerate(columns):
        # A stretch's last subdiagonal entries are 0, so the first rows may wrap around.
        row -= first[i - 1] * columns[i - 1] + second[i - 2] * columns[i - 2]
        row /= diagonal[i]
    return np.ascontiguousarray(columns.T)


class _Problem:
    """The parts of the programme that stay the same from step to step."""

    def __init__(self, y: np.ndarray, size: int, taps: np.ndarray, gamma: float) -> None:
        stretches = -(-len(y) // size)
        self.taps, self.shape = taps, (stretches, size)
        self.y = np.pad(y, (0, stretches * size - len(y)))
        self.counted = (np.arange(len(self.y)) < len(y)).astype(np.float64)
        triangle = np.convolve(np.ones(size), np.ones(size))
        spline = np.pad(np.convolve(triangle, triangle), (2, 1))
        self.splines = (spline / spline.max()).reshape(4, size)[::-1]
        knots = np.arange(-1, stretches + 2)
        self.penalty = np.where((knots < 0) | (knots * size >= len(y) + size // 2), _PINNED, gamma)
        self.line = np.stack([np.ones(len(knots)), np.linspace(-1, 1, len(knots))], axis=1)
        self.outer = 3 * np.arange(stretches)[:, None] + _OUTER
        self.unknowns = 3 * len(knots)
        rows, columns = self.outer[:, _PAIRS[0]], self.outer[:, _PAIRS[1]]
        self.places = ((rows - columns) * self.unknowns + columns).ravel()

        counted = self.counted.reshape(self.shape)
        self.bands = _bands(_MOVING_AVERAGE, counted)
        self.bands[0] += 1e-10  # keeps the samples past the signal's end determined
        coupling = np.zeros((4, stretches, size + 2))
        for first, tap in enumerate(_MOVING_AVERAGE):
            coupling[..., first : first + size] += tap * counted * self.splines[:, None]
        self.coupling = np.zeros((size - 2, 8, stretches))
        self.coupling[:, 4:] = coupling[..., 2:-2].transpose(2, 0, 1)
        self.corner = np.zeros((stretches, 8, 8))
        self.corner[:, :4, 4:] = coupling[..., [0, 1, -2, -1]].transpose(1, 2, 0)
        self.corner += self.corner.transpose(0, 2, 1)
        self.corner[:, 4:, 4:] = (counted[:, None] * self.splines) @ self.splines.T

    def tonic(self, c: np.ndarray) -> np.ndarray:
        return (np.lib.stride_tricks.sliding_window_view(c, 4) @ self.splines).ravel()

    def error(self, q: np.ndarray, c: np.ndarray) -> np.ndarray:
        return (self.y - self.tonic(c) - _apply(_MOVING_AVERAGE, q)) * self.counted

    def descent(self, error: np.ndarray, c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Minus the gradient of the two quadratic terms, in q and in c."""
        weighted = self.line.T * self.penalty
        bend = c - self.line @ np.linalg.solve(weighted @ self.line, weighted @ c)
        fit = np.bincount((self.outer[:, 4:] // 3).ravel(), (error.reshape(self.shape) @ self.splines.T).ravel())
        return np.convolve(error, _MOVING_AVERAGE), fit - self.penalty * bend

    def factorise(self, barrier: np.ndarray) -> Step:
        """A function that solves the Newton system, in which `barrier` weighs the constraints."""
        from scipy.linalg import cho_solve_banded, cholesky_banded
        from scipy.linalg.lapack import dtbtrs

        stretches, size = self.shape
        bands = self.bands + _bands(self.taps, barrier.reshape(self.shape))
        coupling, corner = self.coupling.copy(), self.corner.copy()
        for end, first in ((0, 0), (2, size)):
            corner[:, end, end], corner[:, end + 1, end + 1] = bands[0, :, first], bands[0, :, first + 1]
            corner[:, end, end + 1] = corner[:, end + 1, end] = bands[1, :, first]
        coupling[0, 0], coupling[0, 1], coupling[1, 1] = bands[2, :, 0], bands[1, :, 1], bands[2, :, 1]
        coupling[-2, 2], coupling[-1, 2], coupling[-1, 3] = bands[2, :, -4], bands[1, :, -3], bands[2, :, -3]
        inside = bands[..., 2:-2].copy()
        inside[1, :, -1:] = inside[2, :, -2:] = 0
        factor = cholesky_banded(inside.reshape(3, -1), lower=True, check_finite=False)
        reach = _forward(factor.reshape(3, stretches, -1), coupling)
        corner -= reach @ reach.transpose(0, 2, 1)

        short = np.bincount(self.places, corner[:, _PAIRS[0], _PAIRS[1]].ravel(), 10 * self.unknowns).reshape(10, -1)
        short[0, ::3] += self.penalty
        short[0, [1, 2, -2, -1]] = 1  # the outermost knots have no samples
        short[0, 4:6] = 1e100  # holds the first two samples of q
        short_factor = cholesky_banded(short, lower=True, check_finite=False), True
        border = np.zeros((self.unknowns, 2))
        border[::3] = self.penalty[:, None] * self.line
        spread = cho_solve_banded(short_factor, border, check_finite=False)
        line_inverse = np.linalg.inv(self.line.T @ border[::3] - border.T @ spread)

        def step(pull_q: np.ndarray, pull_c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            padded = np.pad(pull_q, (0, size - 2)).reshape(-1, size)
            half = dtbtrs(factor, padded[:-1, 2:].ravel(), uplo="L")[0].reshape(stretches, -1, 1)
            pull = np.zeros((len(pull_c), 3))
            pull[:, 0], pull[1:-1, 1:] = pull_c, padded[:, :2]
            pulled = pull.ravel() - np.bincount(self.outer.ravel(), (reach @ half).ravel(), self.unknowns)
            outer = cho_solve_banded(short_factor, pulled, check_finite=False)
            outer += spread @ (line_inverse @ (border.T @ outer))
            rest = half.ravel() - (outer[self.outer][:, None] @ reach).ravel()
            padded[:-1, 2:] = dtbtrs(factor, rest, uplo="L", trans="T")[0].reshape(stretches, -1)
            padded[:, :2] = outer.reshape(-1, 3)[1:-1, 1:]
            return padded.ravel()[: len(pull_q)], outer[::3]

        return step
