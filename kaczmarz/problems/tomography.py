"""Parallel-beam tomography: an image, and the matrix of line integrals through it."""

import numpy as np
from scipy.sparse import csr_array, vstack

from ..solver.inputs import as_positive_count

#: The phantom's ellipses on [-1, 1]²: added density, centre, half-axes, tilt in degrees.
_ELLIPSES = (
    (1.0, (0.0, 0.0), (0.78, 0.92), 0),
    (-0.7, (0.0, 0.0), (0.70, 0.84), 0),
    (-0.3, (-0.30, 0.15), (0.16, 0.40), 15),
    (0.4, (0.28, 0.30), (0.24, 0.17), 35),
    (0.25, (0.22, -0.28), (0.12, 0.22), -25),
    (0.7, (-0.22, -0.52), (0.07, 0.07), 0),
    (0.7, (-0.02, -0.62), (0.045, 0.045), 0),
)


def phantom(pixels: int = 64) -> np.ndarray:
    """Return a square test image of overlapping ellipses, with values in [0, 1]."""
    pixels = as_positive_count(pixels, "pixels")
    axis = (np.arange(pixels) + 0.5) * 2 / pixels - 1
    points = axis - 1j * axis[:, None]
    image = np.zeros((pixels, pixels))
    for density, centre, (a, b), tilt in _ELLIPSES:
        z = (points - complex(*centre)) * np.exp(-1j * np.radians(tilt))
        image += density * ((z.real / a) ** 2 + (z.imag / b) ** 2 <= 1)
    return image.clip(0, 1)


def parallel_beam(pixels: int = 64, angles: int = 90) -> csr_array:
    """Return the matrix whose entry (i, j) is the length of ray i inside pixel j.

    Pixels are unit squares, numbered as in ``image.ravel()``. The angles divide half a turn
    evenly. At each there are `pixels` parallel rays, one unit apart and centred on the image.

    >>> from kaczmarz.problems import parallel_beam
    >>> parallel_beam(2, angles=2).toarray().round(12)
    array([[1., 1., 0., 0.],
           [0., 0., 1., 1.],
           [0., 1., 0., 1.],
           [1., 0., 1., 0.]])
    """
    pixels = as_positive_count(pixels, "pixels")
    angles = as_positive_count(angles, "angles")
    return vstack([_view(pixels, np.pi * k / angles) for k in range(angles)], format="csr")


def _view(pixels: int, angle: float) -> csr_array:
    """Cut each ray at the grid lines; the midpoint of a piece names its pixel.

    Points of the plane are complex numbers, and a ray is ``origin + t * direction``.
    """
    grid = np.arange(pixels + 1) - pixels / 2
    direction = np.exp(1j * angle)
    origins = (1j * direction * (grid[:-1] + 0.5))[:, None]
    crossings = [
        (grid - start) / slope
        for start, slope in ((origins.real, direction.real), (origins.imag, direction.imag))
        if abs(slope) > 1e-12
    ]
    t = np.sort(np.hstack(crossings), axis=1)
    lengths = np.diff(t, axis=1)
    middles = origins + direction * (t[:, :-1] + lengths / 2) + pixels / 2 * (1 + 1j)
    column = np.floor(middles.real).astype(int)
    line = np.floor(middles.imag).astype(int)
    in_image = (np.minimum(column, line) >= 0) & (np.maximum(column, line) < pixels)
    kept = in_image & (lengths > 1e-9)
    ray = kept.nonzero()[0]
    pixel = (line * pixels + column)[kept]
    return csr_array((lengths[kept], (ray, pixel)), shape=(pixels, pixels**2))
