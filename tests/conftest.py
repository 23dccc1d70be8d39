import atexit
import os
import shutil
import tempfile

from hypothesis import settings
from threadpoolctl import threadpool_limits

# Tests run in parallel, where BLAS threads would only fight each other.
os.environ["OMP_NUM_THREADS"] = "1"
threadpool_limits(1)

# No test touches the projects of the person who runs it.
os.environ["DS2CF_HOME"] = tempfile.mkdtemp(prefix="ds2cf-tests-")
atexit.register(shutil.rmtree, os.environ["DS2CF_HOME"], ignore_errors=True)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")
