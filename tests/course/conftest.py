from functools import cache

import nbgrader.api

# For each new gradebook, nbgrader spends seconds on asking a new process for this constant.
nbgrader.api.get_alembic_version = cache(nbgrader.api.get_alembic_version)
