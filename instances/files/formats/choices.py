"""The user's `--column`: which heading holds a field, in every file or in one."""

import copy
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from instances.errors import InputError, unknown
from instances.files.formats import phrases, values
from instances.files.formats.headings import NAMES, Evidence, Meaning, meaning, with_unit

ROLES = ("network", "demands", "modulations", "transponders", "bands", "reserved", "existing", "node-weights", "plan")
_ALIASES = {"max_km": "reach"}
_ABSENT = "none"
_POSITION = re.compile("[1-9][0-9]{0,3}")


class _Choice(NamedTuple):
    aim: str  # one of `ROLES`, or the name of a file or a sheet; empty for all
    field: str
    heading: str  # or a position from 1, or "none"


class Columns:
    """What the user says that columns hold. `stated` has what applies to the file at hand.

    >>> Columns(["km=Size", "demands:gbps=Size"]).aimed_at("demands").meaning("Size").field
    'gbps'
    """

    def __init__(self, given: Any = None) -> None:
        pairs = given.items() if isinstance(given, Mapping) else _assignments(given)
        self._choices = list(dict.fromkeys(_choice(str(key), heading) for key, heading in pairs))
        if len({choice[:2] for choice in self._choices}) < len(self._choices):
            raise InputError("--column: a field has two headings; aim each at its file, as in demands:slots=Size")
        self._applied = {choice.field: choice for choice in self._choices if not choice.aim}
        # These three are shared with the copies that `aimed_at` makes.
        self._matched: set[_Choice] = set()
        self._aims: dict[str, None] = {}
        self._seen: dict[str, None] = {}

    @property
    def stated(self) -> dict[str, str]:
        return {field: choice.heading for field, choice in self._applied.items()}

    def aimed_at(self, *names: str) -> "Columns":
        """For one input, which has these names."""
        self._aims |= dict.fromkeys(names)
        own = {choice.field: choice for choice in self._choices if choice.aim in map(_aim, filter(None, names))}
        aimed = copy.copy(self)
        aimed._applied = own | {field: choice for field, choice in self._applied.items() if field not in own}
        return aimed

    def meaning(self, heading: str, position: int | None = None) -> Meaning | None:
        """Where a table has headings, only a choice that is aimed at it may give a `position`, from 0."""
        found = meaning(heading)
        for field, (aim, _, wanted) in self._applied.items():
            by_position = aim and position is not None and wanted == str(position + 1)
            if by_position or (not wanted.isdecimal() and _is_spelling(wanted, heading)):
                if found and phrases.UNITS.get(found.field) is phrases.UNITS.get(field):
                    return found._replace(field=field, evidence=Evidence.STATED, order=0)
                return with_unit(Meaning(field, Evidence.STATED), phrases.parse(heading))
        choice = self._applied.get(found.field) if found else None
        return None if choice and choice.heading == _ABSENT else found

    def kinds(self, names: tuple[str, ...]) -> tuple[Meaning | None, ...]:
        """The meanings of a table's headings."""
        kinds = tuple(self.meaning(name, at) for at, name in enumerate(names))
        self._matched |= {self._applied[kind.field] for kind in kinds if kind and kind.evidence == Evidence.STATED}
        self._seen |= dict.fromkeys(filter(None, names))
        return kinds

    def positions(self, fields: Iterable[str], width: int) -> dict[str, int]:
        """The positions, from 0, that the user gave to these fields in a table without a header."""
        choices = [self._applied[field] for field in fields if field in self._applied]
        choices = [choice for choice in choices if _POSITION.fullmatch(choice.heading) and int(choice.heading) <= width]
        self._matched.update(choices)
        return {choice.field: int(choice.heading) - 1 for choice in choices}

    def require_matched(self) -> None:
        """Refuse a heading that no table had: it is a slip, and another column may have been read instead."""
        for choice in self._choices:
            if choice.aim and choice.aim not in map(_aim, (*ROLES, *self._aims)):
                raise InputError(f"--column: {unknown('file', choice.aim, (*self._aims, *ROLES))}")
            if choice not in self._matched and choice.heading != _ABSENT and self._seen:
                raise InputError(f"--column {choice.field}: {unknown('heading', choice.heading, self._seen)}")


def _is_spelling(wanted: str, heading: str) -> bool:
    spellings = (heading, re.sub(r"[(\[].*", "", heading))  # the unit may be left out
    key = values.key(wanted)
    return wanted == heading or (key in map(values.key, spellings) and key not in ("", _ABSENT))


def _aim(name: str) -> str:
    name = name.strip().casefold().replace("\\", "/")
    return {"links": "network", "node_weights": "node-weights"}.get(name, name)


def _choice(key: str, heading: Any) -> _Choice:
    aim, _, field = key.rpartition(":")
    field = field.strip().lower().replace("-", "_")
    if _ALIASES.get(field, field) not in NAMES:
        raise InputError(f"--column: {unknown('field', field, (*NAMES, *_ALIASES))}")
    text = _ABSENT if heading is None else values.tidy(str(heading)).strip("\"'")
    if not text:
        raise InputError(f"--column: {field} needs one heading")
    return _Choice(_aim(aim), _ALIASES.get(field, field), text)


def _assignments(given: Any) -> Iterable[tuple[str, str]]:
    for text in given if isinstance(given, list | tuple) else [] if given is None else [given]:
        for part in re.split(r",(?=\s*[\w.:-]+=)", str(text)):
            key, equals, heading = part.partition("=")
            if not equals:
                raise InputError(f'--column takes FIELD=HEADING, as in km="Air line", not {part!r:.40}')
            yield key, heading
