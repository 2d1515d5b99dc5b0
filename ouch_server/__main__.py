import sys

from ouch_server.cli import main

sys.exit(main())
