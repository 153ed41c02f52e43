"""The `ruralnet` command. Each subcommand has a module."""

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version

from ruralnet.support.errors import StudyError


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    argv = list(sys.argv[1:] if argv is None else argv)
    try:
        if argv[:1] == ["run"] and not {"-h", "--help"} & set(argv):
            from ruralnet.cli.run import run

            return run(argv[1:])  # by hand: argparse would take a Snakemake option's value for the study
        args = parser.parse_args(argv)
        if args.command == "init":
            from ruralnet.cli.init import init

            return init(args.place, args.study)
        from ruralnet.cli.check import check

        return check(args.study, args.directory, args.sizes)
    except StudyError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="ruralnet", description="Plan rural internet access.")
    parser.add_argument("--version", action="version", version=f"ruralnet {version('ruralnet')}")
    commands = parser.add_subparsers(dest="command", required=True)
    run = commands.add_parser(
        "run",
        help="run a study",
        usage="ruralnet run [study.yaml] [Snakemake options]",
        description="Run a study on all cores, into results/ in the current folder. Other options go to "
        "Snakemake: for example -n for a dry run, --cores 2, --keep-going, --verbose or --profile slurm.",
    )
    run.add_argument("study", nargs="?", help="the study file; without one, the demo")
    init = commands.add_parser("init", help='write a study of a place, such as "Kiambu, Kenya"')
    init.add_argument(
        "place", nargs="?", help="a district and its country, or a country; without one, a study to fill in"
    )
    init.add_argument("study", nargs="?", help="the file to write (default: study.yaml)")
    check = commands.add_parser("check", help="validate a study, open its inputs and list what would run")
    check.add_argument("study", nargs="?", help="the study file; without one, the demo")
    check.add_argument("--directory", "-d", help="the folder that `run --directory` would work in")
    check.add_argument("--sizes", action="store_true", help="ask the servers how large the downloads are")
    return parser
