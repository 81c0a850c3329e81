#include <viscoflume/scheme/boundaries/boundary_loop.templates.h>

namespace viscoflume::internal {

template struct BoundaryLoop<RiemannSolver<1, false>>;
template struct BoundaryLoop<RiemannSolver<1, true>>;
template struct BoundaryLoop<RiemannSolver<2, false>>;
template struct BoundaryLoop<RiemannSolver<2, true>>;

} // namespace viscoflume::internal
