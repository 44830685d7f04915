"""`shoreward backup` and `shoreward restore`."""

import signal
import sys
from pathlib import Path

import click

from service.backups.archive import Manifest
from service.backups.restoring import restore_backup
from service.backups.writing import write_backup
from service.terminal import progress_bar

_COUNTED = {"assets": "assets", "inspections": "inspections", "photos": "photos", "wave_records": "wave records"}


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, readable=False, path_type=Path))
def backup(file: Path) -> None:
    """Write all records, photos, results, users and settings to FILE. The service may be running."""
    # So that being stopped removes the unfinished file, as Ctrl-C does.
    before = signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    try:
        with progress_bar("Backing up") as progress:
            manifest = write_backup(file, progress)
    finally:
        signal.signal(signal.SIGTERM, before)
    click.echo(f"Wrote {file} ({file.stat().st_size / 1e6:,.1f} MB). {_contents(manifest)}")


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--overwrite", is_flag=True, help="Replace all the data that this installation holds.")
def restore(file: Path, overwrite: bool) -> None:
    """Load a backup made by this or any earlier release, whole or not at all."""
    with progress_bar("Restoring") as progress:
        manifest = restore_backup(file, overwrite=overwrite, progress=progress)
    click.echo(f"Restored the backup of {manifest.created_at:%Y-%m-%d %H:%M} UTC. {_contents(manifest)}")


def _contents(manifest: Manifest) -> str:
    counts = (f"{label}: {manifest.tables[name].rows:,}" for name, label in _COUNTED.items() if name in manifest.tables)
    return f"{', '.join(counts).capitalize()}."
