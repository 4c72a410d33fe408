"""download."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli.context import Days, Format, Market, open_ledger, report
from adapters.cli.terminal import complain, say, table
from domain.errors import quoted

if TYPE_CHECKING:
    from adapters.download.results import Download

app = typer.Typer()


@app.command()
def download(
    ctx: typer.Context,
    market: Market,
    days: Days,
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to keep the files.")],
    reports: Annotated[
        list[str] | None,
        typer.Option("--report", metavar="NAME", help="Only this report; repeatable. Default: the prices."),
    ] = None,
    source: Annotated[
        str | None, typer.Option("--from", metavar="URL", help="A mirror, in place of the operator's site.")
    ] = None,
    format: Format = "table",
) -> None:
    """Fetch the operator's public price reports.

    Run it again to see which have been corrected. It loads nothing, and exits 1 if a file could not be had.

    \b
    Example:
      gridledger download nyiso 2024-07 prices
      gridledger download miso 2024-07-15 prices --report rt_lmp
    """
    from adapters.download.results import DownloadedFile

    with open_ledger(ctx) as ledger:
        result = ledger.download(market, days, folder, reports=reports or (), source=source)
    report(format, result, DownloadedFile, lambda: result.files, lambda: _show(result))
    for file in result.files:
        if not file.sha256:
            level = "Warning" if file.outcome == "awaited" else "Error"
            complain(f"{level}: {file.report}, {file.detail} ({file.url})")
    if not result.ok:
        raise typer.Exit(1)


def _show(result: "Download") -> None:
    kept = [file for file in result.files if file.sha256]
    if notable := [
        (one.file, one.outcome, one.detail) for one in kept if one.outcome != "unchanged" or one.detail
    ]:
        table(["file", "outcome", "note"], notable)
    counts = Counter(file.outcome for file in kept)
    summary = ", ".join(f"{count:,} {outcome}" for outcome, count in counts.items())
    say(f"{summary or 'No file was kept'} in {result.folder}.")
    changed = [str(result.folder / file.file) for file in kept if file.outcome == "changed"]
    if changed or counts["new"]:
        paths = [str(result.folder)] if counts["new"] else changed
        say(f"Next: gridledger ingest {result.market} {' '.join(map(quoted, paths))}")
