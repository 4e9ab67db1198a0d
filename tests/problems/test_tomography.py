import numpy as np
import pytest

from kaczmarz.problems import parallel_beam, phantom


def test_diagonal_rays_have_the_length_of_their_chords():
    chords = parallel_beam(4, angles=4).sum(axis=1).reshape(4, 4)
    assert chords[0] == pytest.approx([4] * 4)
    assert chords[1] == pytest.approx(4 * 2**0.5 - np.array([3, 1, 1, 3]))


def test_every_view_sees_the_whole_mass():
    image = phantom(64)
    views = (parallel_beam(64, angles=7) @ image.ravel()).reshape(7, 64)
    assert views[0] == pytest.approx(image.sum(axis=1))
    assert views.sum(axis=1) == pytest.approx(image.sum(), rel=0.01)


def test_sizes_must_be_positive():
    with pytest.raises(ValueError, match="angles"):
        parallel_beam(8, 0)
