"""The command line: one module per command, each a thin call into the public API."""
