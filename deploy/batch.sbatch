#!/bin/sh
# A fleet's recordings as a Slurm array job. docs/batch.md explains it.
#
#   sbatch --array=1-16 batch.sbatch --list recordings.txt --out results
#
#SBATCH --job-name=groundspeed
#SBATCH --cpus-per-task=1
#SBATCH --requeue
set -eu
shard=$((${SLURM_ARRAY_TASK_ID:-1} - ${SLURM_ARRAY_TASK_MIN:-1} + 1))/${SLURM_ARRAY_TASK_COUNT:-1}
exec "${GROUNDSPEED:-groundspeed}" batch --shard "$shard" --jobs "${SLURM_CPUS_PER_TASK:-1}" "$@"
