"""Headers and records, which are read by meaning rather than by name."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from instances.errors import InputError
from instances.files.formats import values
from instances.files.formats.choices import Columns
from instances.files.formats.headings import Evidence, Meaning
from instances.files.formats.phrases import UNITS

_WORDS = {
    "km": "the length",
    "gbps": "the bit rate",
    "slots": "the number of slots",
    "slot_gbps": "the Gb/s of a slot",
    "gsnr": "the GSNR",
}


@dataclass(frozen=True)
class Header:
    """The headings of a table or the keys of an object, and what each stands for."""

    names: tuple[str, ...]
    kinds: tuple[Meaning | None, ...]

    @classmethod
    def of(cls, headings: Iterable[object], columns: Columns | None = None) -> "Header":
        return _header(tuple(map(str, headings)), columns)

    @cached_property
    def column(self) -> dict[str, int]:
        """Per field, the position of its most telling heading."""
        ranked = sorted((kind.evidence, kind.order, at, kind.field) for at, kind in enumerate(self.kinds) if kind)
        return {field: at for _, _, at, field in reversed(ranked)}

    @cached_property
    def keys(self) -> tuple[str, ...]:
        return tuple(map(values.key, self.names))

    def kind(self, field: str) -> Meaning | None:
        return self.kinds[self.column[field]] if field in self.column else None

    def evidence(self, field: str) -> Evidence | None:
        return kind.evidence if (kind := self.kind(field)) else None

    def heading(self, field: str) -> str:
        return self.names[self.column[field]]

    def best(self, *fields: str) -> str:
        """The first of these fields that the user named, else that has a clear heading, else any heading."""

        def doubt(field: str) -> tuple[bool, bool, bool]:
            return self.evidence(field) != Evidence.STATED, not self.is_clear(field), field not in self.column

        return min(fields, key=doubt)

    def is_clear(self, field: str) -> bool:
        """Whether a field has a column that more than a unit or a vague name speaks for."""
        return (kind := self.kind(field)) is not None and kind.evidence <= Evidence.DESCRIPTION

    def with_kind(self, at: int, kind: Meaning | None) -> "Header":
        return Header(self.names, (*self.kinds[:at], kind, *self.kinds[at + 1 :]))

    def reading(self, at: int, field: str | None) -> "Header":
        """With one column read as `field`, or not at all."""
        return self.with_kind(at, Meaning(field, Evidence.STATED) if field else None)

    def without(self, field: str) -> "Header":
        """Without the most telling column of a field."""
        return self.with_kind(self.column[field], None)

    def requiring(self, field: str, least: Evidence) -> "Header":
        """Without the columns that have weaker evidence for a field, which the table can do without."""
        kinds = (None if kind and kind.field == field and kind.evidence > least else kind for kind in self.kinds)
        return Header(self.names, tuple(kinds))

    def unread(self, used: Iterable[str]) -> list[int]:
        """The columns that remain when the fields `used` are read. Refuses two equal claims to one of those."""
        read = set()
        for best in filter(None, map(self.kind, used)):
            rivals = [name for name, kind in zip(self.names, self.kinds, strict=True) if kind and kind[:3] == best[:3]]
            if len(rivals) > 1:
                raise self.rivalry(best.field, *rivals[:2])
            read.add(self.column[best.field])
        return [at for at in range(len(self.names)) if at not in read]

    def rivalry(self, field: str, first: str, second: str) -> InputError:
        alike = values.key(first) == values.key(second)
        remedy = f"give the position with --column FILE:{field}=N" if alike else f"choose with --column {field}=HEADING"
        return InputError(f"two columns, {first!r} and {second!r}, may be {_word(field)}; {remedy}")

    def require(self, *fields: str) -> None:
        """Refuse a header that has none of these fields."""
        if not any(field in self.column for field in fields):
            raise InputError(lacking(self.names, *fields))


@lru_cache(maxsize=256)
def _header(names: tuple[str, ...], columns: Columns | None) -> Header:
    return Header(names, (columns or Columns()).kinds(names))


def lacking(headings: Iterable[object], *fields: str) -> str:
    found = ", ".join(repr(str(heading)[:40]) for heading in list(headings)[:20] if heading != "")
    return (
        f"no column for {' or '.join(map(_word, fields))}: the headings are {found or 'missing'};"
        f" expected {' or '.join(fields)}, or name yours with --column {fields[0]}=HEADING"
    )


def _word(field: str) -> str:
    return _WORDS.get(field, f"the {field.replace('_', ' ')}")


class Record:
    """One row or object. `mark` is the decimal mark of its numbers, None if unknown."""

    def __init__(self, header: Header, cells: Sequence[Any], mark: str | None = ".") -> None:
        self.header, self.cells, self._mark = header, cells, mark

    @classmethod
    def of(cls, entry: Any, columns: Columns | None = None) -> "Record":
        if not isinstance(entry, Mapping):
            raise InputError(f"expected an object with named values, not {entry!r:.40}")
        return cls(Header.of(entry, columns), list(entry.values()))

    def under(self, header: Header) -> "Record":
        return self if header is self.header else Record(header, self.cells, self._mark)

    @cached_property
    def others(self) -> dict[str, Any]:
        """Every value, under its heading's key."""
        return dict(zip(self.header.keys, self.cells, strict=False))

    def __contains__(self, field: str) -> bool:
        return field in self.header.column

    def raw(self, field: str) -> Any:
        at = self.header.column.get(field)
        return None if at is None else self.cells[at] if at < len(self.cells) else ""

    def name(self, field: str) -> str:
        self.header.require(field)
        return values.name(self.raw(field), f"the {field}")

    def number(self, field: str) -> float:
        self.header.require(field)
        kind = self.header.kind(field)
        assert kind is not None
        if kind.multiplier is None:
            raise InputError(f"the multiplier in {self.header.heading(field)!r} is unclear; write it as in 'x100'")
        factor = (kind.factor or 1) * kind.multiplier
        return values.quantity(self.raw(field), _word(field), UNITS.get(field, values.PLAIN), factor, self._mark)

    def optional(self, field: str) -> float | None:
        return None if values.is_blank(self.raw(field)) else self.number(field)

    def limit(self, field: str) -> float | None:
        """An upper limit; None also where the cell says that there is none."""
        return None if values.is_infinite(self.raw(field)) else self.optional(field)

    def entries(self, *names: str) -> list[Any]:
        """The list stored under the first of `names` that is present."""
        for name in names:
            if name in self.others:
                found = self.others[name]
                if not isinstance(found, list):
                    raise InputError(f"{name!r} must be a list, not {found!r:.40}")
                return found
        raise InputError(f"there is no list of {names[0]!r}")
