"""The `gridledger` command. It loads the ledger only once a command runs, so that help is quick."""
