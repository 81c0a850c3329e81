#pragma once

#include <viscoflume/numerics/number_text.h>
#include <viscoflume/physics/state.h>

namespace viscoflume::internal {

/// The name of component i of a state, as in the output files.
template <int dim>
std::string field_name(int i) {
  constexpr std::array in_1d = {"h", "u", "sigma_xx", "sigma_zz"};
  constexpr std::array in_2d = {"h", "u", "v", "sigma_xx", "sigma_xy", "sigma_yy", "sigma_zz"};
  return dim == 1 ? in_1d.at(i) : in_2d.at(i);
}

/// The first n_fields components of a state, for a message.
template <int dim>
std::string describe(const State<dim> &state, int n_fields = State<dim>::n_components) {
  std::string text;
  for (int i = 0; i < n_fields; ++i)
    text += (i == 0 ? "" : ", ") + field_name<dim>(i) + " = " + rounded(state[i]);
  return text;
}

} // namespace viscoflume::internal
