"""The `import` commands."""

import typer

commands = typer.Typer(rich_markup_mode=None, no_args_is_help=True, help="Read other tools' files.")
