"""What each column of a table of events is for, and what each row says."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path

from depthscope.processing.errors import Code, InputError
from depthscope.processing.events import Drug, Milestone
from depthscope.processing.events.drug_classes import CLASS_OF
from depthscope.processing.events.reading import read_meaning
from depthscope.processing.files.safe_text import printable
from depthscope.processing.formats import patient
from depthscope.processing.formats.event_table.sheets import Sheet
from depthscope.processing.formats.event_table.stamps import Stamp, parse_stamp
from depthscope.processing.formats.headings import Heading, is_unit
from depthscope.processing.formats.table import cells
from depthscope.processing.numerics import words


class _Role(Enum):
    DURATION = auto()
    END = auto()
    TIME = auto()
    DATE = auto()
    UNIT = auto()
    DOSE = auto()
    ROUTE = auto()
    KIND = auto()
    TEXT = auto()
    COMMENT = auto()
    DRUG = auto()
    #: Headed by a drug's name, with its doses below.
    DOSES_OF = auto()
    CASE = auto()
    COUNTER = auto()
    UNKNOWN = auto()


_HEADINGS = {
    _Role.DURATION: r"\b(dur|duration|length|dauer|durée|duración|durata|duur)\b",
    _Role.END: r"\b(end|ended|endtime|stop|stopped|stoptime|until|finish|ende|fin)\b|^(to|bis)$",
    _Role.TIME: r"\b(start|started|onset|begin|beginn|when|uhr|heure|hora|ora)\b"
    r"|^(from|at|von|offset|given at)$|^(h+ )?mm( ss)?$",
    _Role.DATE: r"^(date|day|datum|fecha|data)$",
    _Role.UNIT: r"\b(units?|einheit|unité|unidad|uom)$",
    _Role.DOSE: r"\b(dose|dosage|dosis|amount|quantity|qty|menge|value|rate)\b",
    _Role.ROUTE: r"\broute\b",
    _Role.KIND: r"^(event )?(kind|type|category|class)$",
    _Role.TEXT: r"event|ereignis|[ée]v[éè]nement|annot|\b(text|label|marker|description|what|action"
    r"|milestone|stage|item|procedure|intervention)s?\b",
    _Role.COMMENT: r"\b(comment|note|remark|detail|kommentar|bemerkung)",
    _Role.DRUG: r"\b(drug|medic|medik|médic|agent|substance|f[aá]rmaco)",
}
_WORDS = (_Role.TEXT, _Role.COMMENT, _Role.DRUG, _Role.KIND, _Role.DOSES_OF)
_ONLY_A_KIND = re.compile(r"(drug|medication|event|milestone|note|comment|bolus|other|marker)s?")
_DID_NOT_HAPPEN = re.compile(r"(?i)fail|unsuccess|abort|abandon|cancel|not (given|done)|withheld")
_TITLE_ROWS = 30


@dataclass(frozen=True)
class Entry:
    """A row. `words` has the text and meaning of each of its events; `shown` is for a notice."""

    line: int
    shown: str
    time: Stamp | None
    end: str
    duration: str
    words: list[tuple[str, Milestone | Drug | None]]


@dataclass(frozen=True)
class Table:
    entries: list[Entry]
    time_heading: str
    duration_heading: str
    decimal: str


def interpret(sheet: Sheet, case: str, path: Path, notices: list[str]) -> Table:
    """Raises `InputError` unless the sheet has times and texts."""
    names, rows = _split_heading(sheet)
    if not rows:
        return Table([], "", "", ".")
    roles = list(map(_role, names)) if names else _roles_by_content(rows, notices)
    names += [""] * (len(roles) - len(names))
    rows = [(line, _fitted(row, roles, sheet.separator)) for line, row in rows]
    columns = [[row[i] for _, row in rows if row[i]] for i in range(len(roles))]
    _settle(roles, names, columns, notices)
    if _Role.TIME not in roles or not set(roles) & set(_WORDS):
        raise InputError(
            f"{path.name} is no table of events, which needs a column of times and one of texts.",
            Code.NO_EVENTS,
        )
    if _Role.CASE in roles:
        rows = _of_case(rows, roles.index(_Role.CASE), case, path, notices)
    numbers = (cell for column in columns for cell in column if cells.is_number(cell))
    marks = Counter(filter(None, map(cells.decimal_mark, numbers)))
    decimal = max(marks, key=marks.__getitem__, default="," if sheet.separator == ";" else ".")
    entries = [_entry(line, row, roles, names, decimal) for line, row in rows]
    duration = names[roles.index(_Role.DURATION)] if _Role.DURATION in roles else ""
    return Table(entries, names[roles.index(_Role.TIME)], duration, decimal)


def _role(name: str) -> _Role:
    heading = Heading.parse(name)
    said = words(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading.name))
    if patient.field_of(name):
        return _Role.CASE if patient.field_of(name) == "label" else _Role.UNKNOWN
    if heading.is_counter and name:
        return _Role.COUNTER
    if CLASS_OF.keys() & set(said.split()):
        return _Role.DOSES_OF
    for role, pattern in _HEADINGS.items():
        if re.search(pattern, said) or (role is _Role.TIME and heading.is_time):
            return role
    is_dose = re.match(r"(?i)(m|mc|[uµμ])g\b", heading.unit) and heading.name != heading.unit
    return _Role.DOSES_OF if is_dose else _Role.UNKNOWN


def _split_heading(sheet: Sheet) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The names of the columns, if there are any, and the rows below them."""
    best, best_known = None, 0
    for at, (_, row) in enumerate(sheet.rows[:_TITLE_ROWS]):
        roles = set(map(_role, filter(None, row)))
        heads = roles & {_Role.TIME, _Role.DATE} and len(row) > 1 and not any(map(parse_stamp, row))
        if heads and (known := len(roles - {_Role.UNKNOWN})) > best_known:
            best, best_known = at, known
    # Titles may hold a date or a number, but several such rows above it make it a stray row.
    timed = [at for at, (_, row) in enumerate(sheet.rows) if parse_stamp(row[0])]
    if best is None or (best_known < 2 and timed and timed[0] < best):
        return [], sheet.rows
    names = sheet.rows[best][1]
    rows = [each for each in sheet.rows[best + 1 :] if each[1] != names]
    units = [cell.strip("()[]") for cell in rows[0][1]] if rows else []
    if units and all(is_unit(unit) or re.fullmatch(r"[hms:]*", unit) for unit in units):
        units += [""] * len(names)
        names = [f"{n} ({unit})" if unit else n for n, unit in zip(names, units, strict=False)]
        rows = rows[1:]
    return list(names), rows


def _is_mostly(test: Callable[[str], object], column: list[str]) -> bool:
    return sum(map(bool, map(test, column))) > len(column) / 2


def _roles_by_content(rows: list[tuple[int, list[str]]], notices: list[str]) -> list[_Role]:
    timed = [row for _, row in rows if any(map(parse_stamp, row))]
    width = max(map(len, timed), default=0)
    columns = [[row[i] for row in timed if i < len(row) and row[i]] for i in range(width)]
    roles = [_Role.TEXT] * width
    stamped = [i for i, column in enumerate(columns) if _is_mostly(parse_stamp, column)]
    if not stamped:
        return roles
    counts = columns[stamped[0]] == [str(n + 1) for n in range(len(timed))]
    if counts and stamped[0] + 1 in stamped:
        roles[stamped.pop(0)] = _Role.COUNTER
    first = next((i for i in stamped if any(":" in cell for cell in columns[i])), stamped[0])
    roles[first] = _Role.TIME
    for i, column in enumerate(columns):
        if i != first and _is_mostly(cells.is_date, column):
            roles[i] = _Role.DATE
    if first + 1 in stamped and first + 2 < width:
        pairs = (
            [*map(parse_stamp, [*row, "", ""][first : first + 2])] for row in timed if row[first:]
        )
        is_end = all(
            (b.number or 0, b.parts) >= (a.number or 0, a.parts) for a, b in pairs if a and b
        )
        roles[first + 1] = _Role.END if is_end else _Role.DURATION
        notices.append(f"Column {first + 2} is taken as the {'end' if is_end else 'duration'}.")
    return roles


def _fitted(row: list[str], roles: list[_Role], separator: str) -> list[str]:
    """One cell a column. A last text may have been divided at its own commas."""
    row = ["" if cells.is_missing(cell) else cell for cell in row]
    row, extra = [*row, *[""] * len(roles)][: len(roles)], row[len(roles) :]
    for cell in filter(None, extra if roles else []):
        within_number = separator == "," and row[-1][-1:].isdigit() and cell[0].isdigit()
        joint = "," if within_number else f"{separator.strip()} "
        row[-1] = f"{row[-1]}{joint}{cell}" if row[-1] else cell
    return row


def _settle(
    roles: list[_Role], names: list[str], columns: list[list[str]], notices: list[str]
) -> None:
    """Hold the headings against the cells, and leave one column of times."""
    for i, column in enumerate(columns):
        if roles[i] in (_Role.TIME, _Role.DATE) and column:
            only_dates = _is_mostly(lambda c: cells.is_date(c) and not parse_stamp(c), column)
            timed = any(map(parse_stamp, column))
            roles[i] = _Role.DATE if only_dates else _Role.TIME if timed else _Role.UNKNOWN
    timed_columns = [i for i, role in enumerate(roles) if role is _Role.TIME]

    def worth(i: int) -> tuple[bool, int, bool]:
        """Elapsed time needs no clock in the recording."""
        is_elapsed = bool(Heading.parse(names[i]).unit_s or "elapsed" in names[i].lower())
        return words(names[i]) not in ("day", "date"), len(columns[i]), is_elapsed

    for i in sorted(timed_columns, key=worth, reverse=True)[1:]:
        roles[i] = _Role.UNKNOWN
    has_text = bool(set(roles) & {_Role.TEXT, _Role.DRUG, _Role.DOSES_OF})
    unused: list[str] = []
    for i, column in enumerate(columns):
        if roles[i] is _Role.UNKNOWN and column:
            if has_text or _is_mostly(parse_stamp, column) or patient.field_of(names[i]):
                unused += filter(None, [names[i]])
            else:
                roles[i] = _Role.TEXT
    if unused:
        notices.append(f"Columns that are not used: {', '.join(unused)}.")


def _of_case(
    rows: list[tuple[int, list[str]]], column: int, case: str, path: Path, notices: list[str]
) -> list[tuple[int, list[str]]]:
    cases = {row[column].casefold() for _, row in rows if any(map(parse_stamp, row))} - {""}
    if len(cases) < 2:
        return rows
    own = [(line, row) for line, row in rows if row[column].casefold() == case.casefold()]
    if not own:
        raise InputError(
            f"{path.name} has the events of {len(cases):,} cases, and none is named {case}; "
            "keep only this recording's rows.",
            Code.AMBIGUOUS,
        )
    notices.append(f"Left out the {len(rows) - len(own):,} rows of other cases.")
    return own


def _entry(line: int, row: list[str], roles: list[_Role], names: list[str], decimal: str) -> Entry:
    def of(role: _Role) -> list[tuple[str, Heading]]:
        found = zip(row, roles, names, strict=True)
        return [(cell, Heading.parse(name)) for cell, its, name in found if cell and its is role]

    def text(role: _Role) -> str:
        return " ".join(cell for cell, _ in of(role))

    def with_unit(cell: str, heading: Heading) -> str:
        if not cells.is_number(cell) or cells.unit_of(cell):
            return cell
        return f"{cells.number(cell, decimal):.10g} {text(_Role.UNIT) or heading.unit}".strip()

    dose = " ".join(with_unit(*each) for each in of(_Role.DOSE))
    kind = "" if _ONLY_A_KIND.fullmatch(words(text(_Role.KIND))) else text(_Role.KIND)
    drug, main, comment = text(_Role.DRUG), text(_Role.TEXT), text(_Role.COMMENT)
    if not (drug or main):
        main, kind, comment = (kind, "", comment) if kind else (comment, "", "")
    said = [_told(heading.name, with_unit(cell, heading)) for cell, heading in of(_Role.DOSES_OF)]
    if drug:
        said += [_told(drug, dose, text(_Role.ROUTE))]
        # Beside a drug, only a milestone is an event of its own.
        if isinstance(meaning := read_meaning(main), Milestone):
            said.insert(0, (main, meaning))
        elif not _ONLY_A_KIND.fullmatch(words(main)):
            comment = f"{main} {comment}".strip()
    elif main:
        whole = " ".join(filter(None, [main, dose, text(_Role.ROUTE)]))
        if not (meaning := read_meaning(whole)) and (meaning := read_meaning(kind)):
            whole = f"{kind}: {whole}"
        is_drug = re.match("drug|medic", words(text(_Role.KIND))) and dose
        said += [_told(main, dose, text(_Role.ROUTE)) if is_drug else (whole, meaning)]
    if comment and said:
        last, meaning = said[-1]
        whole = f"{last}; {comment}"
        said[-1] = (
            whole,
            None if _DID_NOT_HAPPEN.search(comment) else meaning or read_meaning(whole),
        )
    when = text(_Role.TIME)
    stamp = parse_stamp(when, decimal)
    if stamp and not stamp.date and (date := text(_Role.DATE)):
        stamp = replace(stamp, date=date, is_clock=True) if stamp.parts else stamp
    shown = " ".join(filter(None, [when, *(each for each, _ in said)])) or " ".join(row).strip()
    shown = printable(shown if len(shown) <= 40 else f"{shown[:39]}…")
    return Entry(line, shown, stamp, text(_Role.END), text(_Role.DURATION), said)


def _told(name: str, dose: str, route: str = "") -> tuple[str, Milestone | Drug | None]:
    """The text and meaning of what stands in a column of drugs, whose name need not be known."""
    text = " ".join(filter(None, [name, dose, route]))
    meaning = read_meaning(text)
    if isinstance(meaning, Milestone) or _DID_NOT_HAPPEN.search(text):
        return text, meaning
    if not dose:
        return text, meaning or (Drug(name.casefold()) if len(name.split()) <= 2 else None)
    known = meaning.name if meaning else name.casefold()
    # The dose is read apart from a strength in the name, for which any known drug can stand in.
    dosed = read_meaning(f"propofol {dose}")
    if isinstance(dosed, Drug) and dosed.amount is not None:
        return text, replace(dosed, name=known)
    amount, _, unit = dose.partition(" ")
    return text, Drug(known, cells.number(amount, "."), unit) if cells.is_number(amount) else Drug(
        known
    )
