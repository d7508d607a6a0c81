"""The `symrel` command. Each subcommand imports what it needs when it runs, so that help and errors come quickly."""

import click

from symrel.cli import library, marking, solving


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="symrel")
def main() -> None:
    """Worked solutions for probability and reliability problems, with every step checked.

    \b
    Try:
      symrel solve reliability/tmr
      symrel solve -e "X ~ Die(6); Var(X)"
      symrel check reliability/tmr --part a "R^2(3 - 2R)"
      symrel build notes/independence -o notes.html
    """


for command in (solving.solve, solving.build, solving.law, marking.check, marking.grade):
    main.add_command(command)
for command in (library.list_problems, library.show_problem, library.copy):
    main.add_command(command)
