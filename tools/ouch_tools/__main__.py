import sys

from ouch_tools.cli import main

sys.exit(main())
