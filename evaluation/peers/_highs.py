"""HiGHS on an MPS file, which it reads itself: `python -m ... FILE SECONDS SEED`."""

import os
import signal
import sys
import time

import highspy

from ._unpacked import unpacked_copy


def main(instance: str, seconds: float, seed: int) -> None:
    deadline = time.monotonic() - time.process_time() + seconds
    # A campaign sends this at the deadline, just as the answer is to be printed.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    highs, answers = highspy.Highs(), []
    highs.silent()
    with unpacked_copy(instance, "instance.mps") as plain:
        highs.readModel(str(plain))
    names = highs.getLp().col_names_
    for option, value in {"threads": 1, "random_seed": seed, "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(option, value)
    highs.cbMipImprovingSolution += lambda event: answers.append(list(event.data_out.mip_solution))
    # HiGHS can overrun a limit of its own by seconds, so this thread keeps the deadline.
    highs.startSolve()
    is_done, _ = highs.wait(max(deadline - time.monotonic(), 0))
    is_optimal = is_done and highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    if is_optimal:
        answers.append(highs.getSolution().col_value)
    print("s", "OPTIMUM FOUND" if is_optimal else "SATISFIABLE" if answers else "UNKNOWN")
    if answers:
        print("v", *(f"{name}={round(x)}" for name, x in zip(names, answers[-1], strict=True)))
    sys.stdout.flush()
    os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), int(sys.argv[3]))
