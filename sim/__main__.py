"""`python -m sim` is the command line."""

import sys

from sim.cli import main
from sim.shadowing import leave_working_folder

if __name__ == "__main__":
    leave_working_folder()
    sys.exit(main())
