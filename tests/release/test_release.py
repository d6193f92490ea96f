"""What each release offered must go on working. Additions are allowed."""

import json
import pkgutil
from functools import partialmethod
from itertools import product

import pytest
from numpy.testing import assert_allclose

import mixest
from mixest.base.intervals import ProfiledResults
from tests.release import interface, programs
from tests.release.record import FOLDER, STORED, digest

RELEASES = {path.stem: json.loads(path.read_text()) for path in FOLDER.glob("*.json")}
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
BY_KEYWORD = ("KEYWORD_ONLY", "POSITIONAL_OR_KEYWORD")
# The bootstrap of a contaminated model stops each refit at a tolerance of 3e-5.
FROM_ROUGH_REFITS = set(product(["wages", "z_scores"], ["bse", "conf_int"]))
# Their Wald intervals were too short. The default is now a profile, and Wald's remain.
CORRECTED_INTERVALS = [
    RELEASES["0.1.0"]["programs"][name] for name in ("small_sample", "elbows")
]


def each_of(section):
    cases = [
        pytest.param(name, released, id=f"{version}-{name}")
        for version, release in sorted(RELEASES.items())
        for name, released in release[section].items()
    ]
    return pytest.mark.parametrize(("name", "released"), cases)


def broken_arguments(released, current):
    """The arguments for which a call that once worked now fails, or means more."""
    now = {name: (i, kind, default) for i, (name, kind, default) in enumerate(current)}
    broken = []
    for place, (name, kind, default) in enumerate(released):
        new_place, new_kind, new_default = now.pop(name, (None, None, None))
        if (
            (
                kind in BY_POSITION
                and (new_kind not in BY_POSITION or new_place != place)
            )
            or (kind in BY_KEYWORD and new_kind not in BY_KEYWORD)
            or (kind.startswith("VAR") and new_kind != kind)
            or default not in (None, new_default)
        ):
            broken.append(name)
    return broken + [
        name
        for name, (_, kind, default) in now.items()
        if default is None and not kind.startswith("VAR")
    ]


def signature(text):
    return interface.arguments(eval(f"lambda {text}: None"))


@pytest.mark.parametrize(
    ("changed", "broken"),
    [
        ("x, k=2, *, tol=1", []),
        ("x=0, k=2, tol=1, *, more=None, **options", []),
        ("y, k=2, *, tol=1", ["x", "y"]),
        ("x, more=0, k=2, *, tol=1", ["k"]),
        ("x, *, k=2, tol=1", ["k"]),
        ("x, /, k=2, *, tol=1", ["x"]),
        ("x, k=3, *, tol=1", ["k"]),
        ("x, k=2, *, tol", ["tol"]),
        ("x, k=2", ["tol"]),
        ("x, k=2, *, more, tol=1", ["more"]),
    ],
)
def test_a_break_is_told_from_an_addition(changed, broken):
    assert broken_arguments(signature("x, k=2, *, tol=1"), signature(changed)) == broken


def test_the_first_release_is_recorded():
    assert "0.1.0" in RELEASES


@each_of("names")
def test_names_and_arguments(name, released):
    current = interface.names()[name]
    assert released.keys() - current.keys() == set()
    for member, arguments in released.items():
        assert (current[member] is None) == (arguments is None), member
        assert broken_arguments(arguments or [], current[member] or []) == [], member


@pytest.mark.parametrize("path", interface.CLASS_PATHS)
def test_documented_classes_keep_their_paths(path):
    assert pkgutil.resolve_name(path).__name__ == path.rpartition(".")[2]


@each_of("flags")
def test_flags(name, released):
    current = interface.flags()[name]
    assert released.keys() - current.keys() == set()
    for flag, now in current.items():
        then = released.get(flag, now | {"required": False})
        assert now["takes a value"] == then["takes a value"], flag
        assert now["default"] == then["default"], flag
        assert now["required"] <= then["required"], flag
        if now["choices"] is not None:
            assert then["choices"] is not None, flag
            assert set(then["choices"]) <= set(now["choices"]), flag


@each_of("programs")
def test_seeded_programs(name, released, monkeypatch):
    if released in CORRECTED_INTERVALS:
        as_released = partialmethod(ProfiledResults.conf_int, method="wald")
        monkeypatch.setattr(ProfiledResults, "conf_int", as_released)
    current = programs.run(name)
    for quantity, values in released.items():
        # Vector paths round differently, which moves where a climb stops.
        rtol = 10 * 3e-5 if (name, quantity) in FROM_ROUGH_REFITS else 1e-5
        assert_allclose(current[quantity], values, rtol, 1e-8, err_msg=quantity)


@each_of("stored")
def test_stored_files_are_unchanged_and_open(name, released):
    assert digest(STORED / name) == released
    if not name.startswith("expected"):
        saved = json.loads((STORED / name).read_text())["estimate"]["params"]
        assert mixest.load(STORED / name).params.tolist() == saved
