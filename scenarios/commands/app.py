"""The `hivabm` command, and how its errors reach the user."""

import atexit
import gc
import io
import sys
from importlib import metadata
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from scenarios.commands import audit, calibrate, estimate, results, scenario_files, simulating
from scenarios.commands.printing import printable
from scenarios.commands.tables import table_options

STOPPED, BAD_INPUT, INTERRUPTED = 1, 2, 130


class Commands(TyperGroup):
    """Turns the errors a user can mend into one message and an exit code."""

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            raise typer.Exit(INTERRUPTED) from None
        except (typer.Exit, BrokenPipeError):
            raise
        except Exception as error:
            from abm.parameters import InputError
            from scenarios.ensembles.worker import RunError

            if not isinstance(error, InputError | RunError | OSError):
                raise
            message = str(error)
            if isinstance(error, OSError) and error.filename:
                message = f"{error.filename}: {error.strerror}."
            typer.echo(f"Error: {printable(message)}", err=True)
            raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else STOPPED) from None


app = typer.Typer(
    cls=Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("run")(simulating.run)
app.command("app")(simulating.live_view)
app.command("theory")(scenario_files.theory)
app.command("compare")(results.compare)
app.command("export")(results.export)
app.command("report")(results.report)
app.command("network")(results.network)
app.command("check-network")(simulating.check_network)
app.add_typer(estimate.app, name="estimate")
app.command("audit")(audit.audit)
app.command("calibrate")(table_options(calibrate.calibrate))
app.command("validate")(simulating.validate)
app.command("list")(scenario_files.list_bundled)
app.command("new")(scenario_files.new)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"hivabm {metadata.version('hivabm')}")
        raise typer.Exit


@app.callback()
def hivabm(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """An exact agent-based simulator of HIV, checked against its own theory.

    Start with `hivabm run japan-1994`, or `hivabm new mine.toml` for a scenario to edit.
    """


def main() -> None:
    # Most objects are those of libraries, and last to the end. By default Python searches them for
    # garbage again and again, and once more on leaving.
    gc.set_threshold(200_000, 1, 1)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console that lacks Japanese letters should not stop a command.
            stream.reconfigure(errors="replace")
    app(prog_name="hivabm")
