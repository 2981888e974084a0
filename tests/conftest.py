import os
import signal

# The tests' matrices are small, and several test processes share the cores.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

# A shell's background jobs ignore Ctrl-C, and so would every run that a test tries to stop with it.
signal.signal(signal.SIGINT, signal.default_int_handler)
