"""A full-order problem, as a user or a plugin states it."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from romkit.algebra.affine import Affine
from romkit.algebra.arrays import Array, Matrix, read_only, real
from romkit.algebra.samples import TIME, Samples
from romkit.errors import InputError, suggestion
from romkit.full_order.evolution import Evolution
from romkit.full_order.mesh import Mesh
from romkit.full_order.sampling import make_samples
from romkit.full_order.solvers import require_inner_product

PENALTY = 1e12
"""A diagonal entry that is this many times the median is taken for a penalty."""

BOUNDARY_TOLERANCE = 1e-6
"""How far, relative to its largest value, a state may miss the Dirichlet values: single precision passes."""


@dataclass(frozen=True, eq=False)
class Dirichlet:
    """u[nodes] = values. Nodes count from 0; one number stands for them all."""

    nodes: Any
    values: Any = 0.0


@dataclass(frozen=True, eq=False)
class Streamline:
    """The terms that SUPG adds for τ = 1, where the test function is β·∇v.

    `operator` joins A, `load` joins b, and `mass` joins M in a problem in time. The finite element rules for
    τ also need the `speed` |β| and the `diffusion`, as numbers or expressions, and the domain's `length`.
    """

    operator: Affine
    load: Affine | None = None
    mass: Affine | None = None
    speed: float | str | None = None
    diffusion: float | str | None = None
    length: float | str = 1.0


@dataclass(frozen=True, eq=False, init=False)
class Problem:
    """A(μ) u = b(μ) with N unknowns, or a problem in time if it has an `evolution`.

    operator, load: `Affine` sums, mappings from coefficients to arrays, or constant arrays; (N, N) and (N,).
        The rows of Dirichlet nodes are never read. In time, the load's coefficients may use `t`.
    train, test: `Samples`, or what `make_samples` takes, such as `{"mu": [1, 2, 4]}`.
    mass: the inner product of the basis and of every error, and M in time. The identity by default.
    snapshots, test_solutions: full solutions, one row a sample, if they are known: (n, N), or (n, times, N).
    exact: the exact solution at the unknowns, from the parameters (and `t`) as keywords; for the report.
    name: starts the messages about this problem.
    """

    operator: Affine
    load: Affine
    train: Samples
    test: Samples
    mass: Matrix
    dirichlet: Dirichlet
    streamline: Streamline | None
    evolution: Evolution | None
    snapshots: Array | None
    test_solutions: Array | None
    mesh: Mesh | None
    exact: Callable[..., Array] | None
    name: str

    def __init__(
        self,
        operator: Any,
        load: Any,
        train: Samples | Mapping[str, Any],
        test: Samples | Mapping[str, Any],
        *,
        mass: Matrix | None = None,
        dirichlet: Dirichlet | None = None,
        streamline: Streamline | None = None,
        evolution: Evolution | None = None,
        snapshots: Array | None = None,
        test_solutions: Array | None = None,
        mesh: Mesh | None = None,
        exact: Callable[..., Array] | None = None,
        name: str = "problem",
    ) -> None:
        store = vars(self).update  # the class is frozen, and each part is checked against those before it
        try:
            operator = Affine.of(operator)
            if len(operator.shape) != 2 or operator.shape[0] != operator.shape[1]:
                raise InputError(f"the operator must be a square matrix, but has shape {operator.shape}")
            train = make_samples(train, key="train")
            store(operator=operator, train=train, test=make_samples(test, train.names, key="test"))
            store(evolution=evolution, mesh=mesh, exact=exact, name=name)
            store(operator=self._matrix(operator, "operator"), load=self._vector(load, "load"))
            store(dirichlet=self._dirichlet(dirichlet or Dirichlet(np.zeros(0, int))))
            store(mass=self._mass(mass), streamline=streamline and self._streamline(streamline))
            store(evolution=evolution and self._evolution(evolution))
            store(
                snapshots=self._solutions(snapshots, self.train, self.times, "snapshots"),
                test_solutions=self._solutions(test_solutions, self.test, self.test_times, "test_solutions"),
            )
            if mesh and len(mesh.points) != self.size:
                raise InputError(f"the mesh has {len(mesh.points)} points for {self.size} unknowns")
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        self._warn_of_penalties()

    @property
    def size(self) -> int:
        """N, with the Dirichlet nodes."""
        return self.operator.shape[0]

    @cached_property
    def free(self) -> Array:
        """The unknowns that no Dirichlet value fixes."""
        return read_only(np.delete(np.arange(self.size), self.dirichlet.nodes))

    @property
    def lifting(self) -> Array:
        """The Dirichlet values at their nodes, and zero elsewhere."""
        values = np.zeros(self.size)
        values[self.dirichlet.nodes] = self.dirichlet.values
        return values

    @property
    def times(self) -> Array | None:
        """The time grid of the training trajectories; None if the problem is steady."""
        return self.evolution.times if self.evolution else None

    @property
    def test_times(self) -> Array | None:
        return self.evolution.test_times if self.evolution else None

    def with_boundary_values(self, states: Array) -> Array:
        """The fields (…, N) that are `states` at the free unknowns."""
        fields = np.tile(self.lifting, (*states.shape[:-1], 1))
        fields[..., self.free] = states
        return fields

    def misses_boundary_values(self, states: Array) -> Array:
        """The Dirichlet nodes at which any of `states` (…, N) has another value."""
        nodes, values = self.dirichlet.nodes, self.dirichlet.values
        scale = max(states.max(), -states.min(), np.abs(values).max(initial=0))
        wrong = np.abs(states[..., nodes] - values) > BOUNDARY_TOLERANCE * scale
        return nodes[wrong.any(axis=tuple(range(wrong.ndim - 1)))]

    def _warn_of_penalties(self) -> None:
        """A penalty that fixes a node survives projection, and drowns the rest of the reduced equations."""
        diagonal = np.abs(self.operator.map(lambda term: term.diagonal()).at(self.train[0]))[self.free]
        if 0 < PENALTY * np.median(diagonal) < diagonal.max():
            warnings.warn(
                f"{self.name}: the operator's diagonal is {diagonal.max():g} at node {self.free[diagonal.argmax()]} "
                "(from 0). If such entries impose boundary values, list those nodes under dirichlet",
                stacklevel=3,
            )

    def _matrix(self, value: Any, label: str) -> Affine:
        matrix = Affine.of(value).map(lambda array: real(array, label))
        self._require_shape(matrix.shape, (self.size, self.size), label)
        self._require_coefficients(matrix, label, None)
        return matrix.map(sparse.csr_array)

    def _vector(self, value: Any, label: str) -> Affine:
        vector = Affine.of(value).map(lambda array: self._flat(array, label))
        self._require_coefficients(vector, label, self.times)
        return vector

    def _flat(self, array: Any, label: str) -> Array:
        array = real(array, label)
        if array.shape not in ((self.size, 1), (1, self.size)):
            self._require_shape(array.shape, (self.size,), label)
        return (array.toarray() if sparse.issparse(array) else array).ravel()

    def _require_shape(self, found: tuple[int, ...], expected: tuple[int, ...], label: str) -> None:
        if found != expected:
            operator = f"{self.size}×{self.size}"
            raise InputError(f"{label} has shape {found}, but needs {expected} beside an operator of {operator}")

    def _require_coefficients(self, affine: Affine, label: str, times: Array | None) -> None:
        if self.evolution and TIME in self.train.names:
            raise InputError(f"'{TIME}' is the time; give the parameter another name")
        for samples in (self.train, self.test):
            samples = samples if times is None else samples.at_times(times[[0, -1]])
            for name in sorted(affine.names - set(samples.names)):
                raise InputError(
                    f"unknown name '{name}' in a coefficient of {label}; {suggestion(name, samples.names)}"
                )
            for index in np.flatnonzero(~np.isfinite(affine.coefficients(samples)).all(axis=1)):
                raise InputError(f"a coefficient of {label} is not finite at {samples.label(int(index))}")

    def _dirichlet(self, dirichlet: Dirichlet) -> Dirichlet:
        nodes = real(dirichlet.nodes, "dirichlet.nodes").ravel()
        values = real(dirichlet.values, "dirichlet.values").ravel()
        for node in nodes[(nodes != np.floor(nodes)) | (nodes < 0) | (nodes >= self.size)]:
            raise InputError(f"dirichlet.nodes has {node:g}, but nodes are whole numbers from 0 to {self.size - 1}")
        if len(values) not in (1, len(nodes)):
            raise InputError(f"dirichlet has {len(values)} values for {len(nodes)} nodes")
        values = np.broadcast_to(values, nodes.shape)
        unique, first, position = np.unique(nodes.astype(int), return_index=True, return_inverse=True)
        for node in nodes[values != values[first][position]]:
            raise InputError(f"dirichlet gives node {node:g} two different values")
        if len(unique) == self.size:
            raise InputError("dirichlet fixes every node, so nothing is left to solve for")
        return Dirichlet(unique, values[first])

    def _mass(self, mass: Matrix | None) -> Matrix:
        if mass is None:
            return sparse.eye_array(self.size, format="csr")
        mass = real(mass, "mass")
        self._require_shape(mass.shape, (self.size, self.size), "mass")
        mass, free = sparse.csr_array(mass), self.free
        require_inner_product(mass[free][:, free], "the mass matrix")
        return mass

    def _streamline(self, terms: Streamline) -> Streamline:
        for key in ("speed", "diffusion", "length"):
            if (value := getattr(terms, key)) is not None:
                self._require_coefficients(Affine.of(value), f"streamline.{key}", None)
        return replace(
            terms,
            operator=self._matrix(terms.operator, "streamline.operator"),
            load=None if terms.load is None else self._vector(terms.load, "streamline.load"),
            mass=None if terms.mass is None else self._matrix(terms.mass, "streamline.mass"),
        )

    def _evolution(self, evolution: Evolution) -> Evolution:
        initial = Affine.of(evolution.initial).map(lambda array: self._flat(array, "the initial state"))
        self._require_coefficients(initial, "the initial state", None)
        for state in (*initial(self.train), *initial(self.test)):
            for node in self.misses_boundary_values(state):
                raise InputError(
                    f"the initial state is {state[node]:g} at node {node} (from 0), "
                    f"which contradicts the Dirichlet value {self.lifting[node]:g}"
                )
        if H := evolution.quadratic:
            real(H.values, "the quadratic term")
            indices = np.concatenate([H.rows, H.first, H.second])
            for index in indices[(indices < 0) | (indices >= self.size)]:
                raise InputError(f"the quadratic term has index {index}, but unknowns run from 0 to {self.size - 1}")
        return replace(evolution, initial=initial)

    def _solutions(self, array: Array | None, samples: Samples, times: Array | None, label: str) -> Array | None:
        if array is None:
            return None
        array = real(array, label)
        steps = () if times is None else (len(times),)
        self._require_shape(array.shape, (len(samples), *steps, self.size), label)
        return array
