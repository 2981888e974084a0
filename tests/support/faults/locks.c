/* Preloaded, this gives a process the locks of a cluster's file system.
 *
 * FLOCK_ERRNO is what flock fails with. If it is 0, every lock is granted, as to runs on different
 * nodes when each node keeps its own locks. NODE_NAME is then the name of this one.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

int flock(int file, int operation) {
    errno = atoi(getenv("FLOCK_ERRNO"));
    return errno ? -1 : 0;
}

int gethostname(char *name, size_t length) {
    snprintf(name, length, "%s", getenv("NODE_NAME"));
    return 0;
}
