"""Decode a noisy word of a random linear code: keep every parity check, and change few bits."""

import random

import maxcls

LENGTH, MESSAGE_BITS, ERRORS = 200, 100, 8
rng = random.Random(1)

# Each check bit is the parity of half the message.
sent = [rng.random() < 0.5 for _ in range(MESSAGE_BITS)]
checks = [rng.sample(range(MESSAGE_BITS), MESSAGE_BITS // 2) for _ in range(LENGTH - MESSAGE_BITS)]
sent += [sum(sent[bit] for bit in check) % 2 == 1 for check in checks]
spoiled = rng.sample(range(LENGTH), ERRORS)
received = [value != (bit in spoiled) for bit, value in enumerate(sent)]

problem = maxcls.Problem()
for own_bit, check in enumerate(checks, MESSAGE_BITS):
    problem.add_xor([-(own_bit + 1), *(bit + 1 for bit in check)])
for variable, value in enumerate(received, 1):
    problem.add_clause([variable if value else -variable], weight=1)

result = maxcls.solve(problem, target_cost=ERRORS, timeout=60)
decoded = [literal > 0 for literal in result.model]
print(f"corrected {result.cost} bits; the word sent was {'found' if decoded == sent else 'missed'}")
