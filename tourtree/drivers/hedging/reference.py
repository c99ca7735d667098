"""The reference solution (Escobar-Vargas, article 2, section 5.4, and article 3, section 5.3)."""

from collections.abc import Callable, Sequence
from math import ceil, sqrt

import numpy as np

from tourtree.drivers.hedging.program import TwoStageProgram
from tourtree.engine.arrays import Flags, Floats, Ints


def reference_solution(
    strategy: str,
    program: TwoStageProgram,
    elites: Sequence[Flags],
    dissimilarity: Callable[[], Floats],
) -> Floats:
    """`elites` holds a matrix of decisions for each scenario, with its best in the first row."""
    probabilities = program.probabilities
    if strategy == "classic":
        return np.asarray(probabilities @ [own[0] for own in elites])
    if strategy == "social":
        return _social(program, elites)
    if strategy != "probabilistic":
        probabilities = representatives(strategy, dissimilarity(), probabilities)
    return np.asarray(probabilities @ [own.mean(axis=0) for own in elites])


def _social(program: TwoStageProgram, elites: Sequence[Flags]) -> Floats:
    """The mean of the half of all solutions that has most in common with the others."""
    solutions, design = np.vstack(elites), program.design
    sizes = [len(own) for own in elites]
    weights = np.repeat(program.probabilities / sizes, sizes)
    mean = weights @ solutions
    # The share of solutions that agree with each on a decision, which spares comparing all pairs.
    agreeing = np.where(solutions, mean, 1 - mean)
    scores = agreeing[:, design].sum(axis=1) / max(1, design.sum())
    scores += (solutions * mean)[:, ~design].sum(axis=1) / max(1, len(program.choices))
    chosen = np.argsort(-scores, kind="stable")[: ceil(len(solutions) / 2)]
    return np.asarray(weights[chosen] @ solutions[chosen] / weights[chosen].sum())


def representatives(strategy: str, dissimilarity: Floats, probabilities: Floats) -> Floats:
    """A weight for each scenario: its cluster's probability if it stands for one, and else 0."""
    labels = clusters(dissimilarity, ceil(sqrt(len(probabilities))))
    weights = np.zeros(len(probabilities))
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        distances = dissimilarity[np.ix_(members, members)].mean(axis=1)
        chosen = distances.argmax() if strategy == "longest-distance" else distances.argmin()
        weights[members[chosen]] = probabilities[members].sum()
    if strategy == "diversity":
        distances, typical = dissimilarity.mean(axis=1), 1 / np.count_nonzero(weights)
        for extra in (distances.argmin(), distances.argmax()):
            weights[extra] = weights[extra] or typical
    return np.asarray(weights / weights.sum())


def clusters(dissimilarity: Floats, count: int) -> Ints:
    """Normalized spectral clustering. A pivoted QR assigns the labels, and needs no seed."""
    size = len(dissimilarity)
    if not dissimilarity.any():
        return np.zeros(size, dtype=int)
    affinity = np.exp(-dissimilarity / np.median(dissimilarity[dissimilarity > 0]))
    roots = np.sqrt(affinity.sum(axis=1))
    strengths, vectors = np.linalg.eigh(affinity / np.outer(roots, roots))
    vectors = vectors[:, -min(count, int((strengths > 1e-9).sum())) :]
    left, _, right = np.linalg.svd(vectors[_pivots(vectors)].T)
    return np.asarray(np.abs(vectors @ left @ right).argmax(axis=1))


def _pivots(rows: Floats) -> list[int]:
    """Those of a pivoted QR. SciPy has one, but takes longer to import than many a search."""
    pivots = []
    for _ in range(rows.shape[1]):
        lengths = (rows**2).sum(axis=1)
        pivots.append(pivot := int(lengths.argmax()))
        rows = rows - np.outer(rows @ rows[pivot], rows[pivot] / lengths[pivot])
    return pivots
