import sys

from toxoverlap.cli.main import main

sys.exit(main())
