import os
import sys

from tests.live.running import main

sys.exit(main(os.environ))
