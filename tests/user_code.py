"""Solvers whose result shows which code and values they ran with."""

import asrs_gym

N = 7
INSTANCES = asrs_gym.random_instances(N, 4)
SHIFTED = f"\ndef shifted(k): return [(j, (j + int(k)) % {N}) for j in range({N})]\n"


def shifts(solver, instances=INSTANCES, **options):
    """For each run, the k of a solver that returns `shifted(k)`, or else its error."""
    study = asrs_gym.compare(instances, {"mine": solver}, **options)
    return [run.error or (run.pairs[0][1] - run.pairs[0][0]) % N for run in study.runs]
