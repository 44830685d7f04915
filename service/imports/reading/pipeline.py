"""From the files of one import to batches of typed records."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from engine.messages import InputError, Message
from service.errors import TooLargeError
from service.imports import limits
from service.imports.formats.base import UnreadableMap
from service.imports.formats.registry import tables_in
from service.imports.reading.batches import TableReader
from service.imports.reading.choices import GIVEN
from service.imports.reading.files import File, Unpacker
from service.imports.reading.model import Batch, NotATable, Reading
from service.imports.reading.plans import Plan, adopt, other_kind, plan_for
from service.imports.reading.timing import is_by_period
from service.imports.report import Problem


def read_files(files: Sequence[File], reading: Reading, progress: Callable[[float], None]) -> Iterator[Batch]:
    """Errors go to `reading.report`. Only input past a limit is raised, as there is no use in reading on."""
    _check_mapping(reading)
    unpacker = Unpacker(reading.folder)
    plans: list[Plan] = []
    for file in [file for file in files if not file.is_part] or files:
        with _reported(file.name, reading):
            plans += [plan for plan in _plans(unpacker.files(file), reading) if adopt(plan, reading)]
    most_rows = limits.SERIES_ROWS if reading.kind.measure else limits.REGISTER_ROWS
    rows = 0

    def advance(done: int, share: float) -> None:
        progress((done + share) / len(plans))

    for done, plan in enumerate(plans):
        with _reported(plan.table.name, reading):
            for batch in TableReader(plan, reading).batches(partial(advance, done)):
                rows += len(batch.rows)
                if rows > most_rows:
                    raise limits.too_many_rows(most_rows)
                yield batch


def _check_mapping(reading: Reading) -> None:
    if reading.options.make_ids and reading.kind.name != "assets":
        reading.report.refuse(Problem(None, None, None, None, Message("Only assets can be given ids with --make-ids.")))
    for heading, target in reading.options.columns.items():
        if target and reading.kind.column(target.partition(":")[0].strip()) is None:
            values = {"target": target, "kind": reading.kind.name}
            cause = Message("“{target}” is not a column of {kind}. Check --map.", values)
            reading.report.refuse(Problem(None, None, heading, None, cause))


@contextmanager
def _reported(name: str, reading: Reading) -> Iterator[None]:
    try:
        yield
    except TooLargeError:
        raise
    except InputError as error:
        reading.report.refuse(Problem(name, None, None, None, error.message))


def _plans(members: list[File], reading: Reading) -> list[Plan]:
    """Of an archive's files or a workbook's sheets, those of the wanted kind. The rest are named as left out."""
    plans: list[Plan] = []
    others: dict[str, NotATable] = {}
    errors_before = len(reading.report.errors)
    for member in [member for member in members if not member.is_part] or members:
        with _reported(member.name, reading):
            try:
                plans += [plan_for(table, reading) for table in tables_in(member, reading)]
            except NotATable as error:
                others[member.name] = error
    maps = [error for error in others.values() if isinstance(error, UnreadableMap)]
    if maps and not any(plan.matches for plan in plans):
        raise maps[0]
    if not plans and len(reading.report.errors) == errors_before:
        if len(others) == 1:
            raise next(iter(others.values()))
        raise NotATable(Message("There is no table in this file."))
    wanted = [plan for plan in plans if _is_of_kind(plan, reading)]
    # A sheet of monthly or yearly means beside the records is a summary of them, not more of them.
    wanted = [plan for plan in wanted if not is_by_period(plan.time_sources)] or wanted
    wanted = wanted or sorted(plans, key=lambda plan: (len(plan.missing), -len(plan.matches)))[:1]
    if left := [*(plan.table.name for plan in plans if all(plan is not other for other in wanted)), *others]:
        values = {"kind": reading.kind.name, "names": left[:50]}
        reading.report.warn(Message("These were left out, as they do not have the columns of {kind}: {names}.", values))
    return wanted


def _is_of_kind(plan: Plan, reading: Reading) -> bool:
    from_options = {"station", "asset_id"} if reading.kind.column("transect") else {"station"}
    is_ours = not plan.table.headings or any(match.rank != GIVEN for match in plan.matches)
    lacks = plan.table.faults or any(column.name not in from_options for column in plan.missing)
    return is_ours and not lacks and not other_kind(plan, reading)
