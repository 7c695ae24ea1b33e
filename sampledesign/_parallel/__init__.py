"""The one executor: it owns the cores, the threads and the worker processes.

The kernels release the interpreter lock, so threads run them side by side with no copying. BLAS is
held to one thread and the kernels start none, so nothing fights over a core and the order of every
sum, hence the result, is the same for any number of jobs.
"""

from .cores import cores_allowed as cores_allowed
from .cores import job_count as job_count
from .cores import using_cores as using_cores
from .processes import process_map as process_map
from .tasks import Task as Task
from .tasks import run_tasks as run_tasks
from .threads import made_once as made_once
from .threads import parallel_map as parallel_map
from .workers import shared_map as shared_map
from .workers import worker_processes as worker_processes
