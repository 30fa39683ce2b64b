"""What a cell of the atlas can say, and how it is shown."""

from enum import StrEnum

MEANINGLESS = 0.1  # a bound this large would let an answer with no correct digit pass


class Verdict(StrEnum):
    within = "within its bound"
    vacuous = "the bound says nothing"
    unfit = "the problem does not fit the format"
    failed = "a named failure"
    unstable = "over its bound: a known instability"
    over = "over its bound"
    stray = "a stray exception"  # the lab makes this row, and gives it the status `error`


MARKS = {
    Verdict.within: "✓",
    Verdict.vacuous: "?",
    Verdict.unfit: "∅",
    Verdict.failed: "✗",
    Verdict.unstable: "▲",
    Verdict.over: "!",
    Verdict.stray: "‼",
}

# Arithmetics and their headings, by falling unit roundoff.
LADDER = {
    "e5m2": "e5m2",
    "bf16": "bf16",
    "fp16": "fp16",
    "float:base=10:t=6": "6 digits",
    "fp32:rounding=stochastic:seed=1": "fp32 SR",
    "fp32": "fp32",
    "fp64": "fp64",
    "mp:bits=128": "128 bits",
}
