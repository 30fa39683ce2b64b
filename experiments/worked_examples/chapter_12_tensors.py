"""Section 12.5: tensors."""

from fractions import Fraction

from precisionlab import gallery, tensor

from worked_examples.quantities import Quantities, Quantity, example


@example("12.5.5 The rank of a random tensor")
def random_rank() -> Quantities:
    # The rank is 2 if det(A₀ - λA₁), for the two slices, has real roots; otherwise it is 3.
    count = 400_000
    (a, b, c, d), (e, f, g, h) = gallery.randn((2, 4, count), seed=0)
    middle = a * h + d * e - b * g - c * f
    real = int((middle * middle > 4 * (a * d - b * c) * (e * h - f * g)).sum())
    note = "π/4 = .7854 lies so near .785 that a sample can round either way"
    yield Quantity("chance of rank 2", ".79", Fraction(real, count), note=note)
    yield Quantity("chance of rank 3", ".21", 1 - Fraction(real, count), note=note)


@example("12.5.8 The ranks of a tensor train")
def train_ranks() -> Quantities:
    train = tensor.tensor_train(gallery.randn((3,) * 5, seed=0), rtol=1e-12)
    yield Quantity("ranks", "3 9 9 3", train.ranks, note="n, n², n², n at n = 3")
