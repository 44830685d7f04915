"""`shoreward study`."""

from typing import BinaryIO

import click

from engine.messages import Message
from service.reports.blocks import Table
from service.studies.inputs import MAX_INPUT_BYTES, read_document, validated
from service.studies.registry import NAMES, examples, find_study
from service.terminal import print_json, print_table, progress_bar


@click.command()
@click.argument("name", type=click.Choice(NAMES))
@click.argument("file", type=click.File("rb"), required=False)
@click.option("--json", "as_json", is_flag=True, help="Print the whole result as JSON.")
@click.option("--example", is_flag=False, flag_value="default", metavar="[LABEL]", help="Print an example input file.")
@click.option("--schema", is_flag=True, help="Print the input's JSON Schema.")
def study(name: str, file: BinaryIO | None, as_json: bool, example: str | None, schema: bool) -> None:
    """Run a study on a TOML or JSON file. Needs no database."""
    chosen = find_study(name)
    if example:
        texts = examples(name)
        if example not in texts:
            raise click.BadParameter(f"choose from {', '.join(texts)}", param_hint="--example")
        click.echo(texts[example], nl=False)
        return
    if schema:
        print_json(chosen.input_model.model_json_schema())
        return
    if file is None:
        raise click.UsageError(f"Give an input file. `shoreward study {name} --example` prints one.")
    inputs = validated(chosen, read_document(file.read(MAX_INPUT_BYTES + 1)))
    with progress_bar(str(chosen.title)) as progress:
        result = chosen.run(inputs, progress)
    if as_json:
        print_json(result)
        return
    for block in chosen.report(result):
        if isinstance(block, Table):
            click.secho(str(block.title), bold=True)
            print_table(block.columns, block.rows)
            click.echo()
        elif isinstance(block, Message):
            click.echo(f"{block}\n")
