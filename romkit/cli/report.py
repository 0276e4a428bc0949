"""`romkit report DIR`."""

from pathlib import Path

from romkit.cli.arguments import Parser


def main(arguments: list[str]) -> int:
    parser = Parser("romkit report", description="Write an HTML page, and its tables beside it.")
    parser.add_argument("folder", metavar="DIR", type=Path, help="the folder of a run or of a sweep")
    folder = parser.parse_args(arguments).folder
    from romkit.report import write_report

    print(f"Report: {write_report(folder)}")
    return 0
