"""The `toxoverlap` command. Each module adds its subcommands with `register`."""
