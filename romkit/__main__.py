"""`python -m romkit` is the `romkit` command."""

from romkit.cli import main

raise SystemExit(main())
