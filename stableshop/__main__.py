"""`python -m stableshop` is the command line, as `python -m sim` is."""

import sys

from sim.cli import main
from sim.shadowing import leave_working_folder

if __name__ == "__main__":
    leave_working_folder()
    sys.exit(main())
