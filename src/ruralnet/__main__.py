import sys

from ruralnet.cli import main

sys.exit(main())
