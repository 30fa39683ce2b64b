import precisionlab as pl
from precisionlab import lab


def trial(n, seed, arithmetic):
    return {"total": pl.ones(n, arithmetic).sum()}


experiment = lab.Experiment(
    question="Where does a sum of ones stop growing?",
    trial=trial,
    grid={"n": [1000, 5000], "seed": [0, 1], "arithmetic": ["fp16", "fp16:rounding=stochastic"]},
    claims=[
        lambda table: lab.Claim("No sum is negative.", table.total.min() >= 0, table.total.min())
    ],
)
