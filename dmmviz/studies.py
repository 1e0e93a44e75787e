"""Empty, and only here for commands of version 0.4 and before; see `experiments.studies`.

They ask each Dask worker for `dmmviz.studies.worker`. With this module they report that the worker
runs other code, and without it that the worker has no dmmviz.
"""
