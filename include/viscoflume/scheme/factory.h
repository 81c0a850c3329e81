#pragma once

#include <viscoflume/physics/riemann_solver.h>
#include <viscoflume/scheme/scheme.h>

namespace viscoflume::internal {

/// The lanes in which a dimension's kernels run fastest. Those of 2D have chains enough of their
/// own, and no registers to spare.
template <int dim>
using PackFor = Pack<dim == 1 ? 2 : 1>;

/// The scheme for one solver and number type. Each is compiled in a unit of its own, from
/// source/scheme/instance.cc.in, which keeps builds parallel and small in memory.
template <typename Solver, typename Number>
std::unique_ptr<Scheme<Solver::dim>> make_scheme_for(const Model<Solver::dim> &model,
                                                     const SchemeParameters &parameters,
                                                     const Ranks &ranks);

} // namespace viscoflume::internal
