"""serve."""

from typing import Annotated

import typer

from adapters.cli.terminal import complain
from adapters.extras import require

app = typer.Typer()


@app.command()
def serve(
    ctx: typer.Context,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any free port.")] = 8000,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. Any but loopback needs tokens.")
    ] = "127.0.0.1",
    public_name: Annotated[
        list[str] | None,
        typer.Option(metavar="HOST", help="A host name that users reach it by, as through a proxy."),
    ] = None,
    max_upload: Annotated[int, typer.Option(metavar="MIB", min=1, help="The largest upload, in MiB.")] = 512,
) -> None:
    """Start the web console and the HTTP API.

    On loopback it needs no set-up. Stop it with Ctrl-C.

    \b
    Example:
      gridledger serve
      gridledger serve --port 8080 --public-name ledger.example.com
    """
    for module in ("fastapi", "python_multipart", "uvicorn"):
        require(module, "web")
    from adapters.web.server import run
    from adapters.web.settings import Settings

    settings = Settings(ctx.obj.db, ctx.obj.user, host, tuple(public_name or ()), max_upload)
    run(settings, port, complain)
