"""Merges staged waves, levels or shorelines into their table. Names in the SQL come only from `SERIES`."""

from collections.abc import Callable, Iterable
from typing import Any

from sqlalchemy import text
from sqlalchemy.orm import Session

from engine.messages import Message
from service.imports import limits
from service.imports.reading.model import Batch, Reading
from service.imports.report import SAMPLE_ROWS, Change, Problem, Report, shown
from service.imports.store.entries import clash
from service.imports.store.spikes import hold_spikes
from service.imports.store.staging import Series, Stage

_PAGES_PER_INSERT = 2_000


def store_series(
    session: Session, batches: Iterable[Batch], reading: Reading, import_id: int, progress: Callable[[float], None]
) -> set[str]:
    """Returns the ids of the stations or beaches touched. Writes nothing if the report holds an error."""
    stage, report = Stage(session, reading), reading.report
    stage.load(batches)
    if stage.may_repeat and not report.errors:
        _join_repeats(session, stage, reading)
    if report.errors:
        return set()
    _add_owners(session, stage)
    progress(0.1)
    _update_stored(session, stage, report)
    progress(0.2)
    _insert_new(session, stage, report, import_id, lambda share: progress(0.2 + 0.7 * share))
    if "held" in stage.columns and report.added + report.changed:
        hold_spikes(session, import_id, report)
    session.execute(text("DROP TABLE IF EXISTS staged, repeats, owners, revised"))
    return {key[0] for key in stage.owners} if report.added + report.changed else set()


def _join_repeats(session: Session, stage: Stage, reading: Reading) -> None:
    """Rows for one time become one. A value beats a blank; of two values, an agency's later one stands."""
    repeated = (
        session.connection()
        .exec_driver_sql(
            """CREATE TEMP TABLE repeats AS WITH moved AS (
               DELETE FROM staged USING (SELECT owner, time FROM staged GROUP BY 1, 2 HAVING count(*) > 1) AS twice
               WHERE (staged.owner, staged.time) = (twice.owner, twice.time) RETURNING staged.*
           ) SELECT * FROM moved"""
        )
        .rowcount
    )
    if not repeated:
        return
    report, keep = reading.report, reading.options.duplicates
    clashes = _clashes(session, stage)
    if clashes and not keep:
        _report_clashes(clashes, stage, report)
    order = "source, line" if keep == "first" else "source DESC, line DESC"
    chosen = ", ".join(
        f"(array_agg({c} ORDER BY {c} >= 'Infinity', {c} = 'Infinity', {order}))[1]" for c in stage.columns
    )
    kept = (
        session.connection()
        .exec_driver_sql(
            f"INSERT INTO staged SELECT time, owner, min(source), min(line), {chosen} FROM repeats GROUP BY owner, time"
        )
        .rowcount
    )
    superseded = clashes[0].total if clashes else 0
    report.skip("superseded", superseded)
    report.skip("duplicate", repeated - kept - superseded)
    stage.count -= repeated - kept


def _report_clashes(clashes: list[Any], stage: Stage, report: Report) -> None:
    if all(source.table.published for source in stage.sources):
        values = {"time": f"{clashes[0].time:%Y-%m-%d %H:%M} UTC"}
        report.warn(
            Message("Some times appear twice with different values, such as {time}. The later row was kept.", values)
        )
        return
    for row in clashes:
        source, first = stage.sources[row.source], stage.sources[row.first_source]
        cause = clash(first.table.name, row.first_line, row.first_value)
        report.refuse(Problem(source.table.name, row.line, source.headings.get(row.name), shown(row.value), cause))


def _clashes(session: Session, stage: Stage) -> list[Any]:
    """Each row that contradicts the first value given for its time, with the first column in which it does."""
    cells = ", ".join(f"({place}, '{name}', {name})" for place, name in enumerate(stage.series.values))
    query = f"""
        SELECT *, count(*) OVER () AS total FROM (
            SELECT DISTINCT ON (source, line, owner, time) * FROM (
                SELECT owner, time, source, line, place, name, value, first_value(value) OVER same AS first_value,
                       first_value(source) OVER same AS first_source, first_value(line) OVER same AS first_line
                FROM repeats, LATERAL (VALUES {cells}) AS cell (place, name, value) WHERE value < 'Infinity'
                WINDOW same AS (PARTITION BY owner, time, place ORDER BY source, line)
            ) AS cells WHERE value <> first_value ORDER BY source, line, owner, time, place
        ) AS clashes ORDER BY source, line LIMIT {limits.LISTED_ERRORS + 1}"""
    return list(session.execute(text(query)))


def _add_owners(session: Session, stage: Stage) -> None:
    """A station or transect is created by its first import."""
    names = ", ".join(stage.series.owner)
    session.execute(
        text(
            f"CREATE TEMP TABLE owners AS SELECT 0 AS owner, now() AS first, now() AS last, {names} "
            f"FROM {stage.series.table} LIMIT 0"
        )
    )
    arrays: dict[str, list[Any]] = {name: [key[i] for key in stage.owners] for i, name in enumerate(stage.series.owner)}
    spans = {"first": [o.first_us for o in stage.owners.values()], "last": [o.last_us for o in stage.owners.values()]}
    texts = ", ".join(f"CAST(:{name} AS text[])" for name in arrays)
    session.execute(
        text(
            f"""INSERT INTO owners
                SELECT number - 1, to_timestamp(first / 1000000 - 1), to_timestamp(last / 1000000 + 1), {names}
                FROM unnest(CAST(:first AS bigint[]), CAST(:last AS bigint[]), {texts})
                WITH ORDINALITY AS given (first, last, {names}, number)"""
        ),
        arrays | spans,
    )
    parent = "stations" if stage.series.owner == ("station_id",) else "transects"
    session.execute(
        text(f"INSERT INTO {parent} ({names}) SELECT {names} FROM owners ORDER BY {names} ON CONFLICT DO NOTHING")
    )
    session.execute(text("ANALYZE owners"))


def _same_owner(series: Series, one: str, other: str) -> str:
    return " AND ".join(f"{one}.{name} = {other}.{name}" for name in series.owner)


def _update_stored(session: Session, stage: Stage, report: Report) -> None:
    """Takes the records that are already stored out of `staged`, and updates those that differ."""
    series = stage.series
    table, time, owned = series.table, series.time, _same_owner(series, "t", "o")
    in_span = f"{owned} AND t.{time} BETWEEN o.first AND o.last"
    new = {c: f"CASE WHEN s.{c} = 'Infinity' THEN t.{c} ELSE nullif(s.{c}, 'NaN') END" for c in series.values}
    columns = ", ".join(f"t.{c} AS old_{c}, {value} AS {c}" for c, value in new.items())
    keys = ", ".join(f"t.{name}" for name in (*series.owner, time))
    differs = " OR ".join(f"old_{c} IS DISTINCT FROM {c}" for c in series.values)
    returned = f"{keys}, {columns}" + (", s.held" if "held" in stage.columns else "")
    session.execute(text(f"CREATE TEMP TABLE revised AS SELECT {returned} FROM staged s, {table} t LIMIT 0"))
    if not session.scalar(
        text(f"SELECT 1 FROM owners o, LATERAL (SELECT FROM {table} t WHERE {in_span} LIMIT 1) AS any_one LIMIT 1")
    ):
        return
    session.execute(text("ANALYZE staged (owner, time)"))
    matched, report.changed = session.execute(
        text(
            f"""WITH matched AS (
                    DELETE FROM staged s USING owners o, {table} t
                    WHERE s.owner = o.owner AND {in_span} AND t.{time} = s.time RETURNING {returned}
                ), differing AS (INSERT INTO revised SELECT * FROM matched WHERE {differs} RETURNING 1)
                SELECT (SELECT count(*) FROM matched), (SELECT count(*) FROM differing)"""
        )
    ).one()
    report.unchanged = matched - report.changed
    stage.count -= matched
    if report.changed:
        _apply_revisions(session, stage, report)


def _apply_revisions(session: Session, stage: Stage, report: Report) -> None:
    series = stage.series
    settings = [f"{name} = r.{name}" for name in series.values]
    if "held" in stage.columns:
        # A new height has not been reviewed, whatever became of the old one.
        settings += ["held = CASE WHEN r.hs_m = r.old_hs_m THEN t.held ELSE r.held = 1 END"]
        settings += ["rejected = t.rejected AND r.hs_m = r.old_hs_m"]
    same = f"{_same_owner(series, 't', 'r')} AND t.{series.time} = r.{series.time}"
    session.execute(text("ANALYZE revised"))
    session.execute(text(f"UPDATE {series.table} t SET {', '.join(settings)} FROM revised r WHERE {same}"))
    for row in session.execute(text(f"SELECT * FROM revised ORDER BY {series.time} LIMIT {SAMPLE_ROWS}")).mappings():
        record = " ".join([*(row[name] for name in series.owner), f"{row[series.time]:%Y-%m-%d %H:%M} UTC"])
        report.changes += [
            Change(record, c, row[f"old_{c}"], row[c]) for c in series.values if row[f"old_{c}"] != row[c]
        ]


def _insert_new(
    session: Session, stage: Stage, report: Report, import_id: int, progress: Callable[[float], None]
) -> None:
    series = stage.series
    values = {name: f"CASE WHEN {name} < 'Infinity' THEN {name} END" for name in series.values}
    values = {name: name for name in series.owner} | {series.time: "time"} | values
    selected = ", ".join(f"{value} AS {name}" for name, value in values.items())
    source = "FROM staged JOIN owners USING (owner)"
    sample = session.execute(text(f"SELECT {selected} {source} LIMIT {SAMPLE_ROWS}")).mappings()
    report.sample = [
        {name.replace("station_id", "station"): value for name, value in row.items() if value is not None}
        for row in sample
    ]
    values |= {"import_id": str(int(import_id))} | ({"held": "held = 1"} if "held" in stage.columns else {})
    insert = f"INSERT INTO {series.table} ({', '.join(values)}) SELECT {', '.join(values.values())} {source}"
    # A run of pages at a time, so that progress shows, and the server's own queues stay short.
    pages = session.scalar(text("SELECT pg_relation_size('staged') / current_setting('block_size')::int"))
    for page in range(0, pages if stage.count else 0, _PAGES_PER_INSERT):
        run = f"staged.ctid >= '({page},0)' AND staged.ctid < '({page + _PAGES_PER_INSERT},0)'"
        report.added += session.connection().exec_driver_sql(f"{insert} WHERE {run}").rowcount
        progress(report.added / stage.count)
