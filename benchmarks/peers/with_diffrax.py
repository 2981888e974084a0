"""The same work in diffrax, under ``jit`` and ``vmap``. Each function returns a compiled one."""

import diffrax
import jax
import jax.numpy as jnp
import lineax
import numpy as np

from peers.noise import mean_square_phase
from peers.problem import Problem
from peers.settling import excess, last_crossings

jax.config.update("jax_enable_x64", True)


def _field(problem: Problem):
    """Return the vector field on (real, imaginary) pairs.

    Diffrax warns that its complex support is unfinished.
    """

    def velocity(t, parts, diagonal):
        state = _joined(parts)
        head = problem.arm * state[1:].sum(keepdims=True) + problem.eta
        change = _joined(diagonal) * state + jnp.concatenate(
            [head, jnp.full(len(state) - 1, problem.arm * state[0])]
        )
        return change.real, change.imag

    return diffrax.ODETerm(velocity)


def _joined(parts):
    return jax.lax.complex(*parts)


def _compiled(one, *arguments):
    function = jax.jit(jax.vmap(one)).lower(*arguments).compile()
    return lambda: np.asarray(function(*arguments))


def settling(problem: Problem, times: np.ndarray):
    def one(diagonal, start):
        solution = diffrax.diffeqsolve(
            _field(problem),
            diffrax.Tsit5(),
            0,
            times[-1],
            None,
            (start.real, start.imag),
            (diagonal.real, diagonal.imag),
            saveat=diffrax.SaveAt(ts=times, fn=lambda t, parts, _: excess(_joined(parts), jnp)),
            stepsize_controller=diffrax.PIDController(rtol=1e-8, atol=1e-10),
        )
        return last_crossings(jnp.asarray(times), solution.ys, jnp)

    return _compiled(one, problem.diagonal, problem.start)


def noisy(problem: Problem, times: np.ndarray, substeps: int, order: int):
    modes = problem.start.shape[1]
    shape = jax.ShapeDtypeStruct((modes,), float)
    shake = lineax.FunctionLinearOperator(lambda w: (jnp.zeros(modes), problem.noise * w), shape)

    def one(diagonal, start, key):
        noise = diffrax.ControlTerm(lambda *_: shake, diffrax.UnsafeBrownianPath((modes,), key))
        solution = diffrax.diffeqsolve(
            diffrax.MultiTerm(_field(problem), noise),
            diffrax.Euler() if order == 1 else diffrax.Heun(),
            0,
            times[-1],
            times[0] / substeps,
            (start.real, start.imag),
            (diagonal.real, diagonal.imag),
            saveat=diffrax.SaveAt(ts=times, fn=lambda t, y, _: mean_square_phase(_joined(y), jnp)),
            adjoint=diffrax.ForwardMode(),
            max_steps=substeps * len(times) + 1,
        )
        return solution.ys

    keys = jax.random.split(jax.random.key(0), len(problem.start))
    function = _compiled(one, problem.diagonal, problem.start, keys)
    return lambda: function().T
