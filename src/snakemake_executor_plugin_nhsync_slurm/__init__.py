"""``--executor nhsync-slurm``: a Snakemake executor for Slurm that never waits for ever.

Snakemake's own waits for ever on a job that is preempted, that can never start, or that Slurm has
forgotten, and spends every retry on a full queue. Snakemake finds a plugin by the name of its
package, which is why this one lies beside nhsync.
"""

from snakemake_interface_executor_plugins.settings import CommonSettings

from snakemake_executor_plugin_nhsync_slurm.executor import Executor, ExecutorSettings

__all__ = ["Executor", "ExecutorSettings", "common_settings"]

common_settings = CommonSettings(
    non_local_exec=True,
    implies_no_shared_fs=False,
    job_deploy_sources=False,
    pass_default_resources_args=True,
    pass_envvar_declarations_to_cmd=True,
    auto_deploy_default_storage_provider=False,
)
