import sys

from dmmviz.cli import main

sys.exit(main())
