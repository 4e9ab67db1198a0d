import os
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from kaczmarz.problems.catalogue import PAPER_MATRICES
from kaczmarz.problems.constructions import CONSTRUCTIONS, chessboard, mycielskian


def real_matrix(name):
    folder = os.environ.get("KACZMARZ_MATRICES")
    if not folder or not Path(folder, f"{name}.mtx").is_file():
        pytest.skip(f"needs {name}.mtx in KACZMARZ_MATRICES")
    return scipy.io.mmread(Path(folder, f"{name}.mtx")).toarray()


def test_two_by_two_board_joins_only_the_diagonals():
    assert chessboard(2, 2).toarray().tolist() == [[-1, 0, 0, 1], [0, -1, 1, 0]]


def test_chessboard_gram_matrix_is_the_laplacian_of_non_attacking_rooks():
    A = chessboard(3, 4).toarray()
    adjacency = np.kron(1 - np.eye(3), 1 - np.eye(4))
    np.testing.assert_array_equal(A.T @ A, 6 * np.eye(12) - adjacency)


def test_one_step_of_mycielski_gives_the_five_cycle():
    edges = np.argwhere(np.triu(mycielskian(3).toarray())).tolist()
    assert edges == [[0, 1], [0, 3], [1, 2], [2, 4], [3, 4]]


def test_mycielski_graph_is_undirected_and_has_no_triangle():
    A = mycielskian(5).toarray()
    np.testing.assert_array_equal(A, A.T)
    assert np.trace(A @ A @ A) == 0


def test_mycielski_starts_at_one_edge():
    with pytest.raises(ValueError, match="at least 2"):
        mycielskian(1)


@pytest.mark.parametrize("name", CONSTRUCTIONS)
def test_construction_has_the_recorded_invariants(name):
    A = CONSTRUCTIONS[name]()
    assert PAPER_MATRICES[name].mismatch(A) is None
    assert A.dtype == np.float64
    assert A.has_canonical_format


def test_mycielskian5_equals_the_collections():
    np.testing.assert_array_equal(mycielskian(5).toarray(), real_matrix("mycielskian5"))


def test_ch8_8_b1_has_the_singular_values_of_the_collections():
    theirs = np.linalg.svdvals(real_matrix("ch8-8-b1"))
    np.testing.assert_allclose(np.linalg.svdvals(chessboard(8, 8).toarray()), theirs, atol=1e-10)
