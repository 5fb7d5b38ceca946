"""`python -m maxcls.evaluation._peers NAME FILE --timeout S`, as campaign folders record it."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from .peers._adapters import main

if __name__ == "__main__":
    main()
