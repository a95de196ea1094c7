"""`groupage init`: write settings for an order file."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from flows.commands._options import CONFIG, Config
from warehouse.errors import InputError


def init(
    file: Annotated[Path, typer.Argument(help="An order file, or a folder of them.")],
    config: Config = CONFIG,
    force: Annotated[bool, typer.Option("--force", help="Replace the settings file.")] = False,
) -> None:
    """Guess the columns of an order file, and write commented settings to start from."""
    from flows.settings import load
    from flows.settings.placeholders import untouched
    from flows.settings.starter import MEANINGS, starter
    from warehouse.export import printable
    from warehouse.intake.files import find_files
    from warehouse.intake.guess import guess_columns
    from warehouse.intake.survey import survey

    if config.exists() and not force:
        raise InputError(f"{config} exists already. Name another with --config, or use --force.")
    sample = min(find_files([file]), key=lambda found: found.may_be_a_note).path
    guess = guess_columns(sample)
    try:
        config.write_text(starter(guess), encoding="utf-8")
    except OSError as error:
        raise InputError(f"{config} cannot be written: {error.strerror}.") from None
    settings = load(config)

    lines = [f"Wrote {config}. Guessed, for you to check:"]
    for name in (name for name in MEANINGS if name in guess.columns):
        lines.append(
            f"  {name:<14} {guess.columns[name]!r:<32} such as {guess.examples[name][:40]}"
        )
    if "weight" in guess.columns and "weight_unit" not in {*guess.options, *guess.columns}:
        lines.append(
            "  The header gives no unit, so bare weights are kg until you set weight_unit."
        )
    if {"weight", "quantity"} <= guess.columns.keys() and "weight_is_per_unit" not in guess.options:
        lines.append("  The weight is taken as the whole row's. If not, set weight_is_per_unit.")
    absent = [n for n in MEANINGS if n not in (*guess.columns, *guess.missing) and "_unit" not in n]
    lines.append(f"Not found, and optional: {', '.join(absent) or 'none'}.")
    lines.append(f"Your columns not used: {', '.join(guess.unused) or 'none'}.")
    if guess.missing:
        needed = " and ".join(guess.missing)
        lines += ["", f"Could not guess {needed}. Fill in [input.columns] before you run."]
    else:
        try:
            lines += ["", *survey([sample], settings.input, settings.timezone).lines]
        except InputError as error:
            lines += ["", "The file cannot be read yet.", *str(error).splitlines()]
    command = ["groupage", "run", str(file), *(["--config", str(config)] * (config != CONFIG))]
    lines += ["", f"These are placeholders: {', '.join(untouched(settings))}."]
    lines.append(f"Put in your own figures, then: {shlex.join(command)}")
    print("\n".join(map(printable, lines)))
