"""Reads a raw table as typed batches, and reports every cell that cannot be read."""

import re
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from engine.messages import InputError, Message
from service.imports.reading.dates import NO_TIME, read_year
from service.imports.reading.dittos import without_dittos
from service.imports.reading.geometry import Projection, read_shape
from service.imports.reading.headings import Match
from service.imports.reading.marks import MarkFinder
from service.imports.reading.model import Batch, Cells, Chunk, Column, Faults, Reading
from service.imports.reading.numbers import NumberReader
from service.imports.reading.places import locate
from service.imports.reading.plans import Plan
from service.imports.reading.register_rows import complete_rows, dated, kinds_or_types
from service.imports.reading.remarks import CellRemarks
from service.imports.reading.timing import TimeReader
from service.imports.reading.words import BLANK_WORDS, folded, name_key, read_each, read_word
from service.imports.report import Problem, shown

_NEEDED = Message("A value is needed here.")
_NO_NAME = BLANK_WORDS - {"unknown", "不明"}  # which a register may have as a type of its own
_OWNERS = ("station", "asset_id", "transect")
_UNSETTLED = re.compile("--(date-order|decimal|crs)")
# 99 is a missing-value code for a height in metres, but a real one in centimetres.
_SMALLEST_CODE = 9
_WIDEST_TIDE_M = 20
_HIGHEST_USUAL_SEA_M = 20


class TableReader:
    def __init__(self, plan: Plan, reading: Reading) -> None:
        self._plan, self._table, self._reading, self._kind = plan, plan.table, reading, reading.kind
        self._times = TimeReader(self._kind.when, plan.time_sources, plan.table, reading) if self._kind.when else None
        numeric = {match.place: match.column for match in plan.matches if match.column.quantity}
        largest = {place: max(-column.low, column.high) / plan.factors[place] for place, column in numeric.items()}
        marks = MarkFinder(plan.table, largest, reading.options.decimal)
        self._numbers = {
            place: NumberReader(column, plan.factors[place], partial(marks.find, place))
            for place, column in numeric.items()
        }
        has_places = any(m.column.type == "geometry" or m.column.name.endswith("easting") for m in plan.matches)
        self._projection = (
            Projection(reading.options.crs or plan.table.crs, plan.table.grid_crs) if has_places else Projection(None)
        )
        self._asked: set[tuple[str, str]] = set()
        self._bad_cells: set[tuple[int, str]] = set()
        self._stations: set[str] = set()
        self._remarks = CellRemarks()
        self._is_register = self._kind.name == "assets"

    def batches(self, progress: Callable[[float], None]) -> Iterator[Batch]:
        """Only rows without errors. Gaps in a series are counted and left out."""
        report, short_rows = self._reading.report, []
        for chunk in self._table.chunks() if self._kind.measure else without_dittos(self._table):
            self._plan.report.rows += len(chunk.rows) + len(chunk.faults) + sum(chunk.skipped.values())
            for reason, count in chunk.skipped.items():
                report.skip(reason, count)
            for row, cause in chunk.faults.items():
                report.refuse(Problem(self._table.name, row, None, None, cause))
            short_rows += chunk.short_rows[:1]
            if len(chunk.rows):
                yield from (batch for batch in self._read_chunk(chunk) if len(batch.rows))
            progress(chunk.share_read)
        if short_rows and not self._table.published:
            report.warn(
                Message(
                    "{file}: some rows end early, first row {row}. Their last cells were taken as blank.",
                    {"file": self._table.name, "row": short_rows[0]},
                )
            )
        if self._times:
            self._times.finish()
        self._remarks.tell(report)

    def _read_chunk(self, chunk: Chunk) -> Iterator[Batch]:
        self._bad_cells = set()
        batch = Batch(self._table, chunk.rows, {}, self._plan.headings)
        measures = [match for match in self._plan.matches if match.column.name == self._kind.measure]
        kinds = [match for match in self._plan.matches if match.column.name == "kind" and self._is_register]
        for match in self._plan.matches:
            if match not in measures and match not in self._plan.time_sources.values():
                if match not in kinds:
                    batch.values[match.column.name] = self._read_column(match, chunk)
                if match.place in chunk.absent:
                    batch.absent[match.column.name] = chunk.absent[match.place].copy()
        for match in kinds:
            kinds_or_types(batch, chunk.cells[match.place], match.column, self._reading)
        if self._times and self._kind.when:
            cells = self._times.cells(chunk)
            batch.values[self._kind.when.name], faults = self._times.read(
                cells, [batch.values[name] for name in _OWNERS if name in batch.values]
            )
            self._refuse_all(faults, chunk, batch.headings[self._kind.when.name], cells)
        self._fill_from_options(batch, chunk)
        if not measures:
            locate(batch, self._projection, self._reading, partial(self._refuse_in, batch, chunk))
            if self._is_register:
                complete_rows(batch, chunk, self._plan, self._reading)
            yield self._complete(batch, chunk, np.ones(len(chunk.rows), bool))
        for match in measures:
            yield self._measured(batch, match, chunk)

    def _read_column(self, match: Match, chunk: Chunk) -> np.ndarray:
        cells, column = chunk.cells[match.place], match.column
        if column.quantity:
            return self._read_numbers(match, chunk)[0]
        if column.type == "geometry":
            values, faults = self._read_shapes(cells)
        elif column.type == "date":
            values, faults = self._read_days(match, cells)
        elif column.type == "year":
            values, faults = read_each(cells, read_year)
            values = values.astype(float)
            faults |= _out_of_range(values, column)
            self._remarks.blanks(match.heading, cells, np.isnan(values), faults)
            self._remarks.years(match.heading, cells)
        else:
            values, faults = read_each(cells, partial(read_word, column=column, guarded=self._table.guarded))
        if column.name in ("asset_type", "area", "defence_line") and match.heading != column.name:
            unknown = np.array([folded(value) in _NO_NAME for value in values], bool)
            values[unknown] = None
            self._remarks.blanks(match.heading, cells, unknown, faults)
        if column.type == "choice":
            for cell, value in {shown(cell): value for cell, value in zip(cells, values, strict=True) if value}.items():
                if name_key(cell) != value:
                    self._reading.report.note(Message("“{word}” was read as {kind}.", {"word": cell, "kind": value}))
        self._refuse_all(faults, chunk, match.heading, cells)
        return values

    def _read_days(self, match: Match, cells: Cells) -> tuple[np.ndarray, Faults]:
        """The dates of the inspections that a register carries."""
        days = dated(cells)
        if any(day is not cell and day is not None for day, cell in zip(days, cells, strict=True)):
            values = {"heading": shown(match.heading)}
            self._reading.report.note(Message("Under “{heading}”, a year alone was taken as its 1 January.", values))
        clock_us, faults = TimeReader(match.column, {"whole": match}, self._table, self._reading).read(days, [])
        self._remarks.blanks(match.heading, cells, clock_us == NO_TIME, faults)
        return clock_us, faults

    def _read_shapes(self, cells: Cells) -> tuple[np.ndarray, Faults]:
        shapes, faults = np.full(len(cells), None), {}
        for place, cell in enumerate(cells):
            try:
                shapes[place] = read_shape(cell, self._projection)
            except InputError as error:
                faults[place] = error.message
        return shapes, faults

    def _read_numbers(self, match: Match, chunk: Chunk) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """The values in our unit, and for each reason why a series may skip a row, the rows that it applies to."""
        column, cells, factor = match.column, chunk.cells[match.place], self._plan.factors[match.place]
        written, faults = self._numbers[match.place].read(cells)
        values = written if factor == 1 else np.round(np.clip(written, -1e200, 1e200) * factor, 10)
        reasons = {"gap": np.isnan(written)}
        reasons["gap"][list(faults)] = False
        if column.missing_codes:
            reasons["missing_code"] = _is_code(written, values, column)
            if column.name == "hs_m" or column.quantity == "s":
                reasons["zero_height"] = values == 0
            if self._table.published:
                reasons["out_of_range"] = ((values < column.low) | (values > column.high)) & ~reasons["missing_code"]
            values[np.logical_or.reduce(list(reasons.values()))] = np.nan
        if not self._kind.measure:
            self._remarks.blanks(match.heading, cells, np.isnan(values), faults)
        self._refuse_all(faults | _out_of_range(values, column), chunk, match.heading, cells)
        return values, reasons

    def _measured(self, shared: Batch, match: Match, chunk: Chunk) -> Batch:
        values, reasons = self._read_numbers(match, chunk)
        if match.column.name == "level_m" and not match.remarks:
            _require_metres(values, match.heading)
        if match.column.name == "hs_m" and not match.remarks and match.heading != "hs_m":
            _require_sea_heights(values, match.heading)
        for reason, marks in reasons.items():
            self._reading.report.skip(reason, int(marks.sum()))
        batch = Batch(
            self._table, chunk.rows, shared.values | {match.column.name: values}, shared.headings, shared.absent
        )
        if match.transect:
            batch.values["transect"] = np.full(len(values), match.transect, object)
            batch.headings = {**shared.headings, "position_m": match.heading, "transect": match.heading}
        return self._complete(batch, chunk, ~np.isnan(values))

    def _complete(self, batch: Batch, chunk: Chunk, wanted: np.ndarray) -> Batch:
        """Refuses rows that lack a required value. Whether an asset needs its kind depends on whether it is new."""
        for column in self._kind.columns:
            if column.required and column.type in ("id", "date", "time"):
                blank = batch.values[column.name] == (None if column.type == "id" else NO_TIME)
                for place in np.flatnonzero(blank & wanted).tolist():
                    self._refuse_in(batch, chunk, place, column.name, _NEEDED)
            if column.part:
                batch.values.pop(column.name, None)
        return batch.only(wanted & ~np.isin(chunk.rows, [row for row, _ in self._bad_cells]))

    def _fill_from_options(self, batch: Batch, chunk: Chunk) -> None:
        for name, given in (("asset_id", self._reading.options.asset), ("station", self._reading.options.station)):
            if given is None or self._kind.column(name) is None:
                continue
            given = str(read_word(given, self._kind.columns[0], guarded=False) or given)
            named = set(batch.values.get(name, ())) - {None}
            if name == "station":
                self._stations |= named
                if len(self._stations) > 1:
                    raise InputError(
                        Message(
                            "The file holds several stations. Leave out --station to import each under its own name."
                        )
                    )
            elif named:
                for place, value in enumerate(batch.values[name]):
                    if value is not None and value.casefold() != given.casefold():
                        self._refuse_in(batch, chunk, place, name, Message("This is not the asset given with --asset."))
            batch.values[name] = np.full(len(chunk.rows), given, object)
            batch.absent.pop(name, None)

    def _refuse_in(self, batch: Batch, chunk: Chunk, place: int, name: str, cause: Message) -> None:
        source = next((match for match in self._plan.matches if match.column.name == name), None)
        cells = chunk.cells[source.place] if source else [None] * len(chunk.rows)
        self._refuse_all({place: cause}, chunk, batch.headings.get(name, name), cells)

    def _refuse_all(self, faults: Faults, chunk: Chunk, heading: str, cells: Cells) -> None:
        """A question that one option settles for the whole column is asked once."""
        for place, cause in sorted(faults.items()):
            row = int(chunk.rows[place])
            if (row, heading) in self._bad_cells:
                continue
            self._bad_cells.add((row, heading))
            if _UNSETTLED.search(cause.template):
                if (heading, cause.template) in self._asked:
                    continue
                self._asked.add((heading, cause.template))
            self._reading.report.refuse(Problem(self._table.name, row, shown(heading), shown(cells[place]), cause))


def _require_metres(levels: np.ndarray, heading: str) -> None:
    """Tide tables often give centimetres without saying so, and any such figure is a possible level in metres."""
    known = levels[~np.isnan(levels)]
    if len(known) and (spread := float(np.ptp(np.percentile(known, [5, 95])))) > _WIDEST_TIDE_M:
        raise InputError(
            Message(
                "The levels vary by {spread:,.0f}, which no sea does in metres. "
                "Give the unit: --map '{heading}=level_m:cm'.",
                {"spread": spread, "heading": shown(heading)},
            )
        )


def _require_sea_heights(heights: np.ndarray, heading: str) -> None:
    """In a sheltered place, every height in centimetres is within the range of one in metres."""
    known = heights[~np.isnan(heights)]
    if len(known) > 2 and (usual := float(np.median(known))) > _HIGHEST_USUAL_SEA_M:
        raise InputError(
            Message(
                "The usual height is {usual:,.0f}, which no sea has in metres. "
                "Give the unit: --map '{heading}=hs_m:cm'.",
                {"usual": usual, "heading": shown(heading)},
            )
        )


def _is_code(written: np.ndarray, values: np.ndarray, column: Column) -> np.ndarray:
    size = np.round(np.minimum(np.abs(written), 1e9), 3)
    codes = np.isin(size, column.missing_codes) & (np.abs(values) > _SMALLEST_CODE)
    # Where nothing can be negative, every negative run of nines is a code. 1e20 and beyond is a NetCDF fill value.
    negative = np.isin(size, (9, 9.9, 9.99, 99, 99.9, 99.99, 999, 9999)) & (written < 0) & (column.low >= 0)
    return codes | negative | (np.abs(written) >= 1e20)


def _out_of_range(values: np.ndarray, column: Column) -> Faults:
    outside = Message("Give a value from {low:g} to {high:g}.", {"low": column.low, "high": column.high})
    faults = dict.fromkeys(np.flatnonzero((values < column.low) | (values > column.high)).tolist(), outside)
    if column.type == "integer":
        faults |= dict.fromkeys(np.flatnonzero(values % 1 > 0).tolist(), Message("Give a whole number."))
    return faults
