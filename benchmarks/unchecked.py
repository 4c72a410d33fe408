"""The `gridledger` command with its data checks switched off, to show what they add."""

import sys

from adapters.cli.main import main

if __name__ == "__main__":
    import gc

    gc.disable()  # `main` makes collections rare before it imports the ledger; here that import comes first
    from projections import findings

    findings.finish = lambda *_: None
    findings.refresh = lambda *_: []
    gc.enable()
    try:
        main()
    finally:
        assert "projections.checking" not in sys.modules, "The checks ran after all."
