"""The Lanczos recurrence, with each way of keeping its vectors orthogonal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from precisionlab.arrays import Array, block, like, max_abs, where, zeros_like
from precisionlab.linalg.eigen.hermitian.solvers import eigh_tridiagonal
from precisionlab.linalg.orthogonal.reflectors import reflector
from precisionlab.linalg.orthogonal.rotations import unit_phase
from precisionlab.sparse.eigen.bases import components, length
from precisionlab.sparse.eigen.problem import Problem


class Step(NamedTuple):
    """A Lanczos vector, its entries of T, and the residual r, whose length is beta."""

    q: Array
    alpha: Array
    beta: Array
    r: Array


def _advance(problem: Problem, q: Array, previous: Step | None) -> tuple[Array, Array]:
    """Return α and r. Subtracting the older vector first is Paige's stable order, (10.3.1)."""
    r = problem.apply(q)
    if previous is not None:
        r = r - previous.beta * previous.q
    alpha = (q.conj() @ r).real
    problem.observe(alpha)
    return alpha, r - alpha * q


def plain(problem: Problem, q: Array) -> Iterator[Step]:
    """Go on until the residual is lost in roundoff, holding only the latest two vectors."""
    step = None
    while True:
        alpha, r = _advance(problem, q, step)
        yield (step := Step(q, alpha, length(r), r))
        if step.beta <= problem.noise:
            return
        q = r / step.beta


def complete(problem: Problem, q: Array) -> Iterator[Step]:
    """Take each vector from a product of reflectors, (10.3.4), so that a zero β does no harm."""
    n, step, reflectors = len(q), None, [reflector(q)]
    for k in range(1, n):
        alpha, w = _advance(problem, q, step)
        for j, P in enumerate(reflectors):
            P._left(w[j:])
        reflectors.append(reflector(w[k:]))
        beta, following = abs(reflectors[k].alpha), zeros_like(q)
        following[k] = unit_phase(reflectors[k].alpha)
        for j in reversed(range(k + 1)):
            reflectors[j]._left(following[j:])
        yield (step := Step(q, alpha, beta, beta * following))
        q = following
    yield Step(q, _advance(problem, q, step)[0], like(q, 0), zeros_like(q))


def selective(problem: Problem, q: Array, steps: int) -> Iterator[Step]:
    """Orthogonalize against the good Ritz vectors, and renew them when orthogonality slips."""
    Q, good = problem.zeros(len(q), steps), problem.zeros(len(q), 0)
    alphas, betas = zeros_like(q.real, shape=steps), zeros_like(q.real, shape=steps)
    older = overlaps = problem.zeros(0)
    step, limit = None, problem.root_u / 4
    for k in range(1, steps + 1):
        alpha, r = _advance(problem, q, step)
        r.subtract_product(good, components(r, good))
        beta = length(r)
        Q[:, k - 1], alphas[k - 1], betas[k - 1] = q, alpha, beta
        if beta > problem.noise:
            older, overlaps = overlaps, _overlaps(problem, alphas[:k], betas[:k], overlaps, older)
            if max_abs(overlaps) > limit:  # the estimate errs on the safe side, so measure
                older, overlaps = components(q, Q[:, : k - 1]), components(r / beta, Q[:, :k])
            if max_abs(overlaps) > limit:
                pairs = eigh_tridiagonal(alphas[:k], betas[: k - 1])
                problem.observe(pairs.values)
                is_good = abs(beta * pairs.vectors[-1]) <= problem.root_u * problem.size
                good = Q[:, :k] @ pairs.vectors[:, is_good]
                for _ in range(2):
                    r.subtract_product(good, components(r, good))
                betas[k - 1] = beta = length(r)
                overlaps = components(r / beta, Q[:, :k]) if beta else overlaps
        yield (step := Step(q, alpha, beta, r))
        if beta <= problem.noise:
            return
        q = r / beta


def _overlaps(problem: Problem, alphas: Array, betas: Array, last: Array, older: Array) -> Array:
    """Estimate Qᴴq for the next vector from that of the last two, by Paige's recurrence.

    Roundoff is taken to push each entry away from zero.
    """
    w = (alphas[:-1] - alphas[-1]) * last
    if len(last):
        w[1:] += betas[:-2] * last[:-1]
        w[:-1] += betas[:-2] * last[1:] - betas[-2] * older
    w = block([w, problem.zeros(1)])
    noise = like(w, 2 * problem.noise)
    return (w + where(w.real < 0, -noise, noise)) / betas[-1]
