# Copy this folder to adapt it to your cluster, and give the copy to --profile.
executor: slurm
jobs: 100
# A job that was killed is submitted once more. The others are left alone.
retries: 1
# Seconds that a shared file system may take to show a job's output.
latency-wait: 30
default-resources:
  mem_mb: 2000
  runtime: 240    # minutes
  # slurm_partition: short
  # slurm_account: my_project
# Each stage has a rule of its name.
# set-resources:
#   surface: {mem_mb: 8000}
# Unlike sacct, this needs no accounting database.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 5
