"""The `epipeak` command. Each subcommand imports only what it needs, so `run` loads Dash only for a report."""

import argparse
import atexit
import gc
import json
import os
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import Field, fields
from pathlib import Path
from typing import Any, NoReturn

from server.settings import Settings, add_flags
from simulator import AmbiguousInput, InputError, __version__, limits
from simulator.files.choices import KINDS, REPEATED, YES_OR_NO, Choices, Kind, choices_in, flag

# Exit statuses; the last two are those that a shell gives for SIGINT and SIGPIPE.
BAD_INPUT = 2
INTERRUPTED = 130
CLOSED_PIPE = 141

MOST_ANSWERS = 20  # listed with a question


class _Parser(argparse.ArgumentParser):
    """Reports a wrong flag in one line, like any other bad input."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _yes_or_no(text: str) -> bool:
    if text.lower() not in ("yes", "no", "true", "false"):
        raise argparse.ArgumentTypeError("must be yes or no")
    return text.lower() in ("yes", "true")


def _check_workers(arguments: argparse.Namespace) -> None:
    if arguments.workers is not None and not 1 <= arguments.workers <= limits.WORKERS:
        raise InputError(f"must be between 1 and {limits.WORKERS:,}", "--workers")


def _people(text: str) -> float | str:
    """Read a number such as 5,000,000 or 5e6. Any other text names a file or a column."""
    if re.fullmatch(r"\d{1,3}(,\d{3})+", text):
        text = text.replace(",", "")
    try:
        return float(text)
    except ValueError:
        return text


def _run(arguments: argparse.Namespace) -> None:
    from epipeak.running import run

    atexit.register(gc.freeze)  # collecting Numba's objects on the way out takes half a second
    _check_workers(arguments)
    settings = {name: getattr(arguments, name) for name in ("runs", "seed", "method")}
    options = {name: getattr(arguments, name) for name in ("trajectories", "report", "workers", "scheduler")}
    run(arguments.scenario, arguments.out, settings, **options)


def _forecast(arguments: argparse.Namespace) -> None:
    _check_workers(arguments)

    from epipeak.forecasting import run
    from simulator.files.by_place import asked_by
    from simulator.studies.forecasting.spec import ForecastSettings

    atexit.register(gc.freeze)
    names = ForecastSettings.model_fields
    settings = {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}
    reading = _reading_choices(arguments) | {"weeks": arguments.calendar}
    options = {name: getattr(arguments, name) for name in ("by", "hub", "model", "hub_values", "workers", "backtest")}
    try:
        run(arguments.file, arguments.out, settings, reading, **options)
    except AmbiguousInput as doubt:
        # Here --weeks is the forecast's length.
        question = _with_flags(doubt).replace("--weeks ", "--calendar ")
        if not arguments.by and (by := asked_by(doubt)):
            question += f" To forecast every place, add {flag('by', by)}."
        raise InputError(question) from None


def _reading_choices(arguments: argparse.Namespace) -> dict[str, Any]:
    """What `_add_reading` parsed, as the keyword arguments of a reader."""
    return {choice.name: getattr(arguments, choice.name, None) for choice in fields(Choices)}


def _with_flags(doubt: AmbiguousInput) -> str:
    """A question, and the flags that answer it."""
    answers = []
    for value, meaning in doubt.choices.items():
        answer = value[-1] if doubt.option == "where" else value  # the earlier clauses are there already
        is_obvious = str(answer).rpartition("=")[2] == meaning
        typed = " ".join(flag(*choice) for choice in choices_in(doubt.option, answer).items())
        answers.append(typed if is_obvious else f"{typed} ({meaning})")
    if len(answers) > MOST_ANSWERS:
        *first, last = answers
        listed = first[: MOST_ANSWERS - 2]
        answers = [*listed, f"one of {len(first) - len(listed):,} more", last]
    return f"{doubt} Add {' or '.join(answers)}."


def _inspect(arguments: argparse.Namespace) -> None:
    from simulator.files.inspect import inspect_file

    choices = _reading_choices(arguments) | {
        name: getattr(arguments, name) for name in ("places", "totals", "unmatched")
    }
    understood, notes = inspect_file(arguments.kind, arguments.file, arguments.total, **choices)
    for note in notes:
        print(note, file=sys.stderr)
    print(json.dumps(understood))


def _serve(arguments: argparse.Namespace) -> None:
    settings = Settings.from_arguments(arguments)

    from callbacks.application import create_app
    from server.serving import serve

    serve(create_app, settings, arguments.open)


def _backup(arguments: argparse.Namespace) -> None:
    from server.backup import back_up, saves

    count = back_up(Settings.data_dir_from(arguments), arguments.file)
    print(f"{saves(count)} written to {arguments.file}")


def _restore(arguments: argparse.Namespace) -> None:
    from server.backup import restore, saves

    done = restore(Settings.data_dir_from(arguments), arguments.file)
    parts = [f"{saves(done.added)} restored", f"{done.present:,} already there"]
    if done.left_out:
        parts.append(f"{done.left_out:,} still deleted or expired")
    if done.taken_away:
        parts.append(f"{done.taken_away:,} deleted here as in the backup")
    print(", ".join(parts))


def _list_saves(arguments: argparse.Namespace) -> None:
    from server.saves_command import listing

    for line in listing(Settings.data_dir_from(arguments), arguments.search, arguments.deleted):
        print(line)


def _change_save(arguments: argparse.Namespace) -> None:
    from server.saves_command import change

    print(change(Settings.data_dir_from(arguments), arguments.change, arguments.link))


def _add_serve(command: argparse.ArgumentParser) -> None:
    command.epilog = "Each setting is also a variable: --data-dir is EPIPEAK_DATA_DIR. Flags go before variables."
    add_flags(command)
    command.add_argument("--open", action="store_true", help="open the dashboard in a browser")
    command.set_defaults(action=_serve)


def _add_copying(command: argparse.ArgumentParser, action: Callable[[argparse.Namespace], None]) -> None:
    command.add_argument("file", type=Path, metavar="FILE")
    add_flags(command, "data_dir")
    command.set_defaults(action=action)


def _add_saves(command: argparse.ArgumentParser) -> None:
    actions = command.add_subparsers(metavar="ACTION", required=True)
    listing = actions.add_parser("list", help="print each save's link, time (UTC), author, version and name")
    listing.add_argument("search", nargs="?", default="", metavar="TEXT", help="a part of the name")
    listing.add_argument("--deleted", action="store_true", help="those that can be brought back instead")
    add_flags(listing, "data_dir")
    listing.set_defaults(action=_list_saves)
    changes = {
        "delete": "delete a save, with a way back for some days",
        "undelete": "bring a deleted save back",
        "purge": "remove a save from the file at once, with no way back",
    }
    for name, meaning in changes.items():
        change = actions.add_parser(name, help=meaning)
        change.add_argument("link", metavar="LINK", help="the save's address, or its last 12 characters")
        add_flags(change, "data_dir")
        change.set_defaults(action=_change_save, change=name)


def _add_run(command: argparse.ArgumentParser) -> None:
    command.add_argument("scenario", type=Path, metavar="FILE.json", help="a scenario, or a set of them")
    command.add_argument("--out", type=Path, required=True, metavar="DIR", help="folder for the results")
    command.add_argument("--runs", type=int, metavar="N", help="instead of the scenario's number of runs")
    command.add_argument("--seed", type=int, metavar="S", help="instead of the scenario's seed")
    command.add_argument("--method", choices=("exact", "leap", "ode", "auto"), help="instead of the scenario's")
    command.add_argument("--workers", type=int, metavar="K", help="threads (default: one a core)")
    command.add_argument("--scheduler", metavar="ADDRESS", help="send batches to this Dask scheduler")
    command.add_argument("--trajectories", action="store_true", help="also write every run, day by day")
    command.add_argument("--report", action="store_true", help="also write the dashboard's report")
    command.set_defaults(action=_run)


def _parsing_options(choice: Field[Any]) -> dict[str, Any]:
    """How argparse is to take the flag of one of the `Choices`."""
    if choice.name == "transpose":  # takes no value, so that it may stand before the file's name
        return {"action": "store_const", "const": True}
    if choice.metadata["shape"] == YES_OR_NO:
        return {"type": _yes_or_no, "nargs": "?", "const": True}
    if choice.name in REPEATED:
        return {"action": "append"}
    return {}


def _add_reading(command: argparse.ArgumentParser, kinds: Sequence[Kind] = KINDS, **renamed: str) -> None:
    """A flag for each choice of how to read a file of these kinds, under another name where its own is taken."""
    group = command.add_argument_group("how to read the file; needed only where it does not say")
    for choice in fields(Choices):
        about = choice.metadata
        if set(kinds) & set(about["kinds"]):
            name = "--" + renamed.get(choice.name, choice.name).replace("_", "-")
            group.add_argument(name, metavar=about["shape"], help=about["help"], **_parsing_options(choice))


def _add_inspect(command: argparse.ArgumentParser) -> None:
    command.add_argument("kind", choices=(*KINDS, "places", "commuters"))
    command.add_argument("file", type=Path, metavar="FILE")
    command.add_argument("--total", type=int, metavar="N", help="scale a population to this many people")
    command.add_argument("--places", type=Path, metavar="FILE", help="the places that commuters must match")
    command.add_argument("--totals", metavar="drop|keep", help="places that seem to be the sum of others")
    command.add_argument("--unmatched", metavar="nearest|drop", help="commuters' names that are not among the places")
    _add_reading(command)
    command.set_defaults(action=_inspect)


def _add_forecast(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("file", type=Path, metavar="FILE", help="weekly or daily counts, with earlier seasons if you have them")
    add("--population", type=_people, metavar="N", help="whom the counts come from; with --by, a file or a column")
    add("--by", metavar="COLUMN", help="forecast every place that this column names; 'columns' if each has its own")
    add("--disease", type=str.lower, required=True, metavar="NAME", help="such as influenza, covid, rsv or other")
    add("--out", type=Path, required=True, metavar="DIR", help="folder for the page and the tables")
    add("--weeks", type=int, metavar="N", help="weeks ahead, from 1 to 8 (default: 4)")
    add("--location", metavar="NAME", help="for the title and for hub.csv")
    add("--completeness", type=float, nargs="+", metavar="SHARE", help="of the latest weeks' counts, such as 0.95 0.8")
    add("--delay-days", type=float, metavar="DAYS", help="the usual delay of a report, if the file does not tell it")
    add("--serial-interval", type=float, nargs="+", metavar="DAYS", help="its mean and standard deviation")
    add("--week-ends-on", type=str.lower, metavar="WEEKDAY", help="for daily counts (default: the last count's)")
    add("--last-date", metavar="DATE", help="of the last count, for a table without dates")
    add("--no-backtest", dest="backtest", action="store_false", help="leave out the track record")
    add("--seed", type=int, metavar="S", help="(default: 1)")
    add("--workers", type=int, metavar="K", help="cores to use (default: all)")
    add("--hub", type=Path, metavar="tasks.json", help="also write the file that this forecast hub takes")
    add("--model", metavar="TEAM-MODEL", help="your name at the hub")
    add("--hub-value", dest="hub_values", action="append", metavar="NAME=VALUE", help="a task id, or a place's code")
    _add_reading(command, ["observations"], weeks="calendar")
    command.set_defaults(action=_forecast)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="epipeak", description="Stochastic epidemics by age. Alone, it opens the dashboard.")
    parser.add_argument("--version", action="version", version=f"epipeak {__version__}")
    parser.set_defaults(action=_serve, open=True)
    commands = parser.add_subparsers(metavar="COMMAND")
    _add_serve(commands.add_parser("serve", help="serve the dashboard and the HTTP API"))
    _add_run(commands.add_parser("run", help="simulate a scenario or a set, and write the results"))
    _add_forecast(commands.add_parser("forecast", help="forecast the next weeks from a table of counts"))
    _add_inspect(commands.add_parser("inspect", help="show how a table is understood"))
    _add_copying(commands.add_parser("backup", help="copy the saved work to a file, even while serving"), _backup)
    _add_copying(commands.add_parser("restore", help="add the saves in a backup to the saved work"), _restore)
    _add_saves(commands.add_parser("saves", help="list, delete or bring back saved work, even while serving"))
    return parser


def _carry_out(given: list[str]) -> int:
    try:
        arguments = build_parser().parse_args(given)
        arguments.action(arguments)
    except InputError as error:
        message = _with_flags(error) if isinstance(error, AmbiguousInput) else str(error)
        print(f"epipeak: {message}", file=sys.stderr)
        return BAD_INPUT
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    """Return the exit status. Flags without a command are those of `serve --open`."""
    given = list(sys.argv[1:] if argv is None else argv)
    if given and given[0].startswith("--") and given[0] not in ("--help", "--version"):
        given = ["serve", "--open", *given]
    try:
        try:
            return _carry_out(given)
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # as in `epipeak … | head`
        for stream in (sys.stdout, sys.stderr):  # Python would flush them again on the way out
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return CLOSED_PIPE


if __name__ == "__main__":
    sys.exit(main())
