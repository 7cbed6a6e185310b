"""Damaged files give a one-line error or a result, never a traceback."""

import random
import re
from pathlib import Path

import pytest

import planner
from planner.studies.design import design

DATA = Path(__file__).parents[2] / "data"
FILES, RELEASED = DATA / "formats", DATA / "released" / "1.0"
PIECES = [
    *'",;\t\n()[]{}<>#-.:= ',
    "",
    "null",
    "true",
    "-1",
    "0",
    "1e999",
    "9" * 400,
    "NaN",
    "[]",
    "{}",
    '"x"',
    "é",
    "²",
    "\\ud800",
]
# Files that are read by the keyword of their name, with what else that needs.
OPTIONS = {"transponders": {"channels": 8}, "physical_layer": {}, "bands": {}, "existing": {"cores": 2}}


def mutated(text, rng):
    tokens = re.findall(r'"[^"\n]*"|[\w.]+|.', text, re.DOTALL)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(tokens))
        tokens[at : at + rng.choice([0, 1, 1, 1, 1, 5])] = [rng.choice(PIECES if rng.random() < 0.7 else tokens)]
    return "".join(tokens[: rng.randrange(len(tokens))] if rng.random() < 0.05 else tokens)


def readers(path):
    if path.name == "study.toml":
        return [lambda file: design(file, {})]
    if path.parent == RELEASED:
        return [lambda file: str(planner.read(file)), planner.check, planner.load]
    instance = planner.load(FILES / "links.csv", FILES / "demands.csv")
    if path.stem in OPTIONS:
        return [lambda file: planner.load(instance, **{path.stem: file}, **OPTIONS[path.stem])]
    return [
        planner.load,
        lambda file: planner.load(instance, file),
        lambda file: planner.load(instance, modulations=file),
        lambda file: planner.check(file, instance),
    ]


@pytest.mark.parametrize("path", sorted([*FILES.iterdir(), *RELEASED.glob("*.*")]), ids=lambda path: path.name)
def test_mutations(path, write):
    rng, refused = random.Random(path.name), 0
    text, own_readers = path.read_text(encoding="utf-8"), readers(path)
    for _ in range(150):
        file = write(mutated(text, rng))
        for reader in own_readers:
            try:
                reader(file)
            except planner.InputError as error:
                refused += 1
                assert str(error).strip() and "\n" not in str(error)
    assert refused
