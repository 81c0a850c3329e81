#pragma once

// The relaxation laws that ship beside FENE-P. Both act on the Maxwell spring.

#include <viscoflume/physics/implicit_law.h>

namespace viscoflume::internal {

template <int dim>
RelaxationLaw<dim> giesekus_law(double mobility);

template <int dim>
RelaxationLaw<dim> ptt_law(double epsilon);

} // namespace viscoflume::internal
