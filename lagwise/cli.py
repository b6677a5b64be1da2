"""The `lagwise` command."""

from typing import Annotated

import typer

import lagwise
from lagwise import terminal
from lagwise.commands.analyze import analyze
from lagwise.commands.backtest import backtest
from lagwise.commands.compare import compare
from lagwise.commands.coupling import coupling
from lagwise.commands.denoise import denoise
from lagwise.commands.forecast import forecast
from lagwise.commands.search import search
from lagwise.commands.show import show

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # plain help starts in half the time
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (analyze, coupling, denoise, search, forecast, backtest, show, compare):
    app.command()(terminal.plain_failures()(command))


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"lagwise {lagwise.__version__}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Diagnose a nonlinear time series, and forecast it with evolved networks.

    Try: lagwise analyze example:laser
    """
    terminal.tolerate_code_pages()
