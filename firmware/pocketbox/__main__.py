"""`python -m pocketbox` is the `pocketbox` command."""

import sys

from pocketbox.cli.main import main

sys.exit(main())
