#pragma once

#include <viscoflume/errors.h>
#include <viscoflume/mesh/cell_cache.h>
#include <viscoflume/numerics/number_text.h>
#include <viscoflume/physics/fluid.h>
#include <viscoflume/physics/friction.h>
#include <viscoflume/physics/hoop.h>
#include <viscoflume/physics/implicit_law.h>
#include <viscoflume/physics/layers/flume_walls.h>
#include <viscoflume/physics/layers/shear_law.h>
#include <viscoflume/physics/wetting.h>
#include <viscoflume/scheme/model/boundary.h>
#include <viscoflume/scheme/model/sources.h>

namespace viscoflume::internal {

/// The equations, and all that drives them.
template <int dim>
struct Model {
  FluidParameters fluid; ///< with several modes, G is their sum and λ their mean
  ShippedLaw shipped_law;
  std::vector<Mode> modes; ///< if there are several: the stiffest first
  RelaxationLaw<dim> law;  ///< a user's, or null

  Layering layering;
  double solvent = 0;                            ///< ν_s
  FlowCurve plastic;                             ///< with layers; see ShearLaw
  bool turns_viscous = false;                    ///< a polymer in layers does so in steep places
  std::shared_ptr<const FlowPolygon> polygon;    ///< of the flow curves here, or null
  std::shared_ptr<const FlumeWalls> flume_walls; ///< of layers with a width, or null
  bool in_rings = false;                         ///< x is the radius

  double surface_tension = 0;             ///< over the density
  double contact_angle = 0;               ///< in radians
  std::vector<Forcing<dim>> acceleration; ///< of the container, in each direction; or none

  /// With layers, only boundaries use it: it is what one layer of that viscosity would feel.
  FrictionLaws friction;
  FunctionPointer<dim> friction_coefficient, coulomb_coefficient;
  /// Their means may be costly, and are carried from one mesh to the next.
  std::shared_ptr<CellCache<FrictionFactors<>>> known_factors =
      std::make_shared<CellCache<FrictionFactors<>>>();

  double slope_in_bed = 0;   ///< the uniform fall that the bed includes
  double slope_as_force = 0; ///< the fall of a periodic channel, whose bed cannot include it
  double tilt = 0;    ///< the part of either that is the tangent of an inclination, and that users'
                      ///< beds leave out
  bool steep = false; ///< see SteepBed

  using Boundaries = std::vector<std::shared_ptr<Boundary<dim>>>; ///< by id; several may share one
  Boundaries boundaries;                         ///< with layers, those of the top one
  std::vector<Boundaries> layer_boundaries;      ///< empty without layers
  std::vector<FunctionPointer<dim>> wall_speeds; ///< by id; null unless the fluid sticks to it
  std::shared_ptr<Sources<dim>> sources;         ///< may be null
  double look = 0;                               ///< see Forcing
  double finest_width = 0;                       ///< of an average cell on the finest level

  std::vector<std::shared_ptr<Process<dim>>> own_processes; ///< a program's
  OwnFields<dim> own_fields;
  std::vector<Field> other_fields; ///< see fields_of_processes()

  /// A cell's bed as users state and see it.
  double visible_bed(double bed, const Point<dim> &centre) const {
    return bed - hidden_slope() * centre[0];
  }
  double hidden_slope() const { return slope_as_force - tilt; }

  /// The values that outputs show. In rings that is the true σ, with σyy in the place of the hoop.
  CellValues<dim> shown(CellValues<dim> values, const FieldTable<dim> &fields) const {
    if constexpr (dim == 1)
      if (has_hoop()) {
        double &hoop = values[fields.find("hoop.yy")->place];
        const Conformation<2> sigma = HoopSpring(fluid).whole(values.state.sigma, hoop);
        values.state.sigma = {sigma.xx, sigma.zz};
        hoop = sigma.yy;
      }
    return values;
  }

  /// tr σ in a cell whose fields read(column) gives.
  template <typename Read>
  auto stretch(const FieldTable<dim> &fields, const Read &read) const {
    const auto sigma =
        tabulate<Conformation<dim, decltype(read(0))>>([&](int i) { return read(1 + dim + i); });
    if constexpr (dim == 1)
      if (has_hoop())
        return trace(HoopSpring(fluid).whole(sigma, read(fields.column_of("hoop.yy"))));
    return trace(sigma);
  }

  /// An owned cell as a program's own processes see it.
  CellSample<dim> sample(const Grid<dim> &grid, const Solution<dim> &solution, Index cell,
                         double time) const {
    const CellValues<dim> values = shown(solution.at(cell), solution.fields);
    const Point<dim> centre = grid.centre(cell);
    CellSample<dim> result{centre, grid.size(cell), visible_bed(values.bed, centre), time,
                           values.state};
    std::ranges::transform(solution.fields.tracers(), result.tracers.begin(),
                           [&](const StoredField &field) { return values[field.place]; });
    return result;
  }

  Rates<dim> own_rates(const CellSample<dim> &cell) const {
    Rates<dim> rates;
    for (const auto &process : own_processes)
      process->add_rates(cell, rates);
    return rates;
  }

  /// Of one of the tracers.
  double inflow(std::size_t number, const Point<dim> &place, double time) const {
    AssertIndexRange(number, own_fields.tracers.size());
    const Tracer<dim> &tracer = own_fields.tracers[number];
    const double value = tracer.inflow ? tracer.inflow(place, time) : 0;
    if (!std::isfinite(value))
      throw InputError("the tracer " + tracer.name + " has no inflow value at " + describe(place));
    return value;
  }

  /// fluid.gravity is only its part that is normal to an inclined plane.
  double whole_gravity() const { return fluid.gravity * std::sqrt(1 + tilt * tilt); }

  double capillary_length() const { return std::sqrt(surface_tension / fluid.gravity); }
  Wetting wetting() const { return {capillary_length(), contact_angle, finest_width}; }

  bool elastic() const { return fluid.elastic_modulus > 0; }
  bool has_hoop() const { return in_rings && elastic(); }

  /// The horizontal ones along which the polymer is stretched.
  int n_axes() const { return dim + int(in_rings); }

  /// Each mode's share of G.
  std::vector<double> mode_weights() const {
    std::vector<double> weights(modes.empty() ? 1 : 0, 1.0);
    for (const Mode &mode : modes)
      weights.push_back(mode.modulus / fluid.elastic_modulus);
    return weights;
  }

  /// In slow shear.
  double polymer_viscosity() const {
    const double equilibrium =
        n_axes() == 1 ? Fluid<1>(fluid).sigma_equilibrium : Fluid<2>(fluid).sigma_equilibrium;
    return elastic() ? fluid.elastic_modulus * fluid.relaxation_time * equilibrium : 0;
  }

  FieldTable<dim> fields(Field::Holder holder = Field::Holder::whole_depth) const {
    return {elastic(), Fluid<dim>(fluid).sigma_equilibrium, other_fields, holder};
  }
  FieldTable<dim> layer_fields() const { return fields(Field::Holder::layer); }

  bool is_gel() const { return std::holds_alternative<Saramito>(shipped_law); }
  bool has_layers() const { return layering.size > 1; }
  bool has_sticky_wall() const {
    return std::ranges::any_of(wall_speeds, [](const auto &speed) { return speed != nullptr; });
  }

  /// Whether a yield stress acts on side walls that no polymer brings there.
  bool has_side_yield() const {
    return friction.fluid.yield_stress > 0 && !is_gel() && has_sticky_wall();
  }

  /// Whether there are viscous stresses within a layer.
  bool diffuses() const { return solvent > 0 || turns_viscous || has_side_yield(); }

  ShearLaw shear_law() const {
    return {n_axes(), solvent, fluid, shipped_law, plastic, modes, friction.channel.slip_length};
  }

  /// As the step of one layer sees it.
  Model of_layer(int k) const {
    Model model = *this;
    if (has_layers())
      model.boundaries = layer_boundaries[k];
    return model;
  }

  /// Whether data can bring fluid to the owned cells. The sources must be attached.
  bool can_be_fed(const Grid<dim> &grid) const {
    return (sources && !sources->cells().empty()) ||
           std::ranges::any_of(grid.boundary_faces,
                               [&](const auto &face) { return boundaries[face.id]->forced(); });
  }

  /// Calls visit(boundary) once for each.
  template <typename Visit>
  void for_boundaries(const Visit &visit) const {
    for (auto boundary = boundaries.begin(); boundary != boundaries.end(); ++boundary)
      if (std::find(boundaries.begin(), boundary, *boundary) == boundary)
        visit(**boundary);
  }

  bool has_unsteady_boundary() const {
    return std::any_of(boundaries.begin(), boundaries.end(),
                       [](const auto &boundary) { return boundary->varies_in_time(); });
  }
};

} // namespace viscoflume::internal
