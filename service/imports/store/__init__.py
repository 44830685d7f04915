"""From typed batches to rows in the database, and back out again on undo."""
