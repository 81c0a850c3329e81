#include <viscoflume/numerics/number_text.h>
#include <viscoflume/output/identity.h>

#include <boost/crc.hpp>

namespace viscoflume::internal {

namespace {

template <int dim>
std::string mesh_identity(const Domain<dim> &domain) {
  std::string text = std::to_string(dim) + "D";
  for (int d = 0; d < dim; ++d) {
    if (domain.box)
      text += ", " + std::to_string(domain.box->cells[d]) + " cells from " +
              exact(domain.box->lower[d]) + " to " + exact(domain.box->upper[d]);
    if (domain.periodic[d])
      text += " periodic";
  }
  if (domain.n_removed > 0)
    text += ", less " + std::to_string(domain.n_removed) + " without data";
  if (domain.box)
    return text;
  boost::crc_32_type sum;
  for (const auto &corners : domain.cells)
    for (const std::uint32_t vertex : corners)
      sum.process_bytes(&domain.vertices[vertex], sizeof(Point<dim>));
  return text + ", " + std::to_string(domain.cells.size()) + " cells with checksum " +
         std::to_string(sum.checksum());
}

std::string fluid_identity(const FluidParameters &fluid, const Settings &s) {
  std::string text = "g=" + exact(fluid.gravity) + " G=" + exact(fluid.elastic_modulus);
  if (fluid.elastic_modulus == 0)
    return text;
  text += " lambda=" + exact(fluid.relaxation_time) + " ell=" + exact(fluid.extensibility) +
          " zeta=" + exact(fluid.slip);
  if (s.fluid_model == FluidModel::giesekus)
    text += " alpha=" + exact(s.mobility);
  if (s.fluid_model == FluidModel::ptt)
    text += " epsilon=" + exact(s.ptt_parameter);
  if (s.fluid_model == FluidModel::saramito)
    text += " yield=" + exact(s.shear.yield_stress / s.density);
  return text;
}

/// The checkpoint carries its own bed, so a changed one would otherwise be ignored in silence.
/// Few digits are compared, since another machine's functions may round differently.
template <int dim>
std::string bed_identity(const Problem<dim> &problem) {
  const Domain<dim> &domain = problem.domain;
  const std::uint64_t n_samples = std::min<std::size_t>(domain.n_cells(), 4096);
  double magnitude = 0, moment = 0;
  for (std::uint64_t sample = 0; sample < n_samples; ++sample) {
    const auto number = std::uint32_t(sample * 2654435761U % domain.n_cells()); // scattered
    const CellKey key = domain.key(number);
    const double height = problem.bed.height(domain.cell(key).centre);
    magnitude += std::abs(height);
    moment += (height + 2 * std::abs(height)) * std::sqrt(2.0 + double(sample));
  }
  return "mean |z| " + rounded(magnitude / double(n_samples), 8) + ", moment " +
         rounded(moment, 8) + ", periodic slope " + exact(problem.model.slope_as_force);
}

} // namespace

template <int dim>
Identity identity_of(const Problem<dim> &problem, const Settings &settings) {
  return {{"Mesh", mesh_identity(problem.domain)},
          {"Fluid", fluid_identity(problem.model.fluid, settings)},
          {"bed", bed_identity(problem)},
          {"number of levels", std::to_string(problem.adaptivity.levels)}};
}

template Identity identity_of(const Problem<1> &, const Settings &);
template Identity identity_of(const Problem<2> &, const Settings &);

} // namespace viscoflume::internal
