import json

import pytest

import interface


def test_the_interface_is_recorded_and_nothing_breaks_a_program():
    recorded, now = json.loads(interface.RECORD.read_bytes()), interface.described()
    assert not list(interface.breaks(recorded, now))
    assert now == recorded, "run make interface"


def old(A, method="qr", *, tol=None): ...


@pytest.mark.parametrize(
    ("new", "fault"),
    [
        (lambda A, method="qr", tol=None, *, more=1: 0, None),
        (lambda A, method="qr": 0, "tol is gone"),
        (lambda A, *, method="qr", tol=None: 0, "method has moved"),
        (lambda A, B=None, method="qr", *, tol=None: 0, "method has moved"),
        (lambda A, method="svd", *, tol=None: 0, "method has another default"),
        (lambda A, method="qr", *, tol=None, rank: 0, "rank is new and has no default"),
    ],
)
def test_incompatible_signatures_are_caught(new, fault):
    faults = interface.signature_breaks(*map(interface.parameters, (old, new)))
    assert list(faults) == [fault] * bool(fault)


def test_removals_are_caught():
    before = {"class pl.A": ["x", "y"], "command run": ["--all"]}
    assert list(interface.breaks(before, {"class pl.A": ["x", "z"]})) == [
        "class pl.A has lost y",
        "command run is gone",
    ]
