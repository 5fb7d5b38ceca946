"""A checker of learned clauses that shares no code with the solver. Literals are signed."""

from collections import defaultdict


class Checker:
    def __init__(self, clauses):
        self._watching = defaultdict(list)
        self._fixed = set()
        self.is_refuted = False
        for clause in clauses:
            self.add(clause)

    def follows(self, clause):
        """Return whether making all its literals false leads to a conflict by propagation."""
        if self.is_refuted or not self._fixed.isdisjoint(clause):
            return True
        return self._conflicts(set(self._fixed), [-x for x in clause])

    def add(self, clause):
        open_literals = [x for x in clause if -x not in self._fixed]
        if len(open_literals) > 1:
            for literal in open_literals[:2]:
                self._watching[literal].append(open_literals)
        elif not open_literals or self._conflicts(self._fixed, open_literals):
            self.is_refuted = True

    def _conflicts(self, true, queue):
        true.update(queue)
        for made_true in queue:
            watchers, self._watching[-made_true] = self._watching[-made_true], []
            for number, clause in enumerate(watchers):
                if clause[0] == -made_true:
                    clause[0], clause[1] = clause[1], clause[0]
                if clause[0] not in true:
                    for place in range(2, len(clause)):
                        if -clause[place] not in true:
                            clause[1], clause[place] = clause[place], clause[1]
                            break
                    else:
                        if -clause[0] in true:
                            self._watching[-made_true] += watchers[number:]
                            return True
                        true.add(clause[0])
                        queue.append(clause[0])
                self._watching[clause[1]].append(clause)
        return False
