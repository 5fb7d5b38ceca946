"""Train a small network to complete Latin squares, with no solved example to learn from.

The loss is the expected number of violated constraints, which `violations` gives with gradients.
"""

import jax
import jax.numpy as jnp
import numpy as np
import optax

import maxcls
from maxcls import relax

SIZE, HIDDEN, STEPS, BATCH = 4, 256, 2_500, 64
CELLS = SIZE**3

# Variable [row, column, digit] says that this cell has this digit.
problem, variables = maxcls.Problem(), np.arange(1, CELLS + 1).reshape(SIZE, SIZE, SIZE)
for axis in range(3):
    for line in np.moveaxis(variables, axis, -1).reshape(-1, SIZE):
        problem.add_exactly_one(line)
objective = relax.Objective(problem)


def puzzles(key, count):
    """Shuffle a Latin square and show about half of its cells, as one-hot digits."""

    def one(key):
        *orders, shown = jax.random.split(key, 4)
        rows, columns, digits = (jax.random.permutation(order, SIZE) for order in orders)
        square = jax.nn.one_hot(digits[(rows[:, None] + columns) % SIZE], SIZE)
        return square * jax.random.bernoulli(shown, 0.55, (SIZE, SIZE, 1))

    return jax.vmap(one)(jax.random.split(key, count))


def chances(layers, clues):
    """Return each digit's chance in each cell. A clue stays as it is."""
    values = clues.reshape(-1, CELLS)
    for matrix, bias in layers[:-1]:
        values = jax.nn.gelu(values @ matrix + bias)
    guesses = jax.nn.softmax((values @ layers[-1][0] + layers[-1][1]).reshape(clues.shape))
    return jnp.where(clues.any(axis=-1, keepdims=True), clues, guesses)


def as_points(chances):
    return 1 - 2 * chances.reshape(-1, CELLS)


def loss(layers, clues):
    violations = objective.violations(as_points(chances(layers, clues)))
    return -jnp.log(1.001 - violations).sum(axis=-1).mean()


def solved(layers, clues):
    digits = jax.nn.one_hot(chances(layers, clues).argmax(axis=-1), SIZE)
    return float((objective.violations(as_points(digits)) < 0.5).all(axis=-1).mean())


optimizer = optax.adam(optax.cosine_decay_schedule(4e-3, STEPS))


@jax.jit
def step(layers, state, key):
    change, state = optimizer.update(jax.grad(loss)(layers, puzzles(key, BATCH)), state)
    return optax.apply_updates(layers, change), state


keys = iter(jax.random.split(jax.random.key(0), STEPS + 4))
shapes = (CELLS, HIDDEN), (HIDDEN, HIDDEN), (HIDDEN, CELLS)
layers = [(jax.random.normal(next(keys), x) / x[0] ** 0.5, jnp.zeros(x[1])) for x in shapes]
state, unseen = optimizer.init(layers), puzzles(next(keys), 1_000)
print(f"before training: {solved(layers, unseen):.0%} of new puzzles solved")
for key in keys:
    layers, state = step(layers, state, key)
print(f"after training: {solved(layers, unseen):.0%} of new puzzles solved")
