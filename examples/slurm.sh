#!/usr/bin/env bash
# Collects statistics for some circuits on a Slurm cluster:  examples/slurm.sh results circuits/*.stim
#
# Each job of an array samples into its own file, so a job that is killed or requeued resumes where it stopped. A last
# job adds the files up in results/stats.csv. JOBS, CORES and SHOTS (for each job and circuit) set the size.
set -euo pipefail

case ${1:-} in
    --collect)
        # Sinter pins its workers to the node's first cores unless it is given the job's. It evaluates the expression.
        exec sinter collect --circuits "${@:3}" --decoders frontier --max_shots "${SHOTS:-1000000}" --quiet \
            --allowed_cpu_affinity_ids "__import__('os').sched_getaffinity(0)" \
            --processes "$SLURM_CPUS_PER_TASK" --save_resume_filepath "$2/part-$SLURM_ARRAY_TASK_ID.csv"
        ;;
    --combine)
        sinter combine "$2"/part-*.csv >"$2/stats.csv"
        ;;
    *)
        folder=${1:?give a folder for the results, and then the circuits}
        mkdir -p "$folder"
        array=$(sbatch --parsable --array "1-${JOBS:-10}" --cpus-per-task "${CORES:-16}" --requeue \
            "$0" --collect "$folder" "${@:2}")
        sbatch --dependency "afterany:${array%%;*}" "$0" --combine "$folder"
        ;;
esac
