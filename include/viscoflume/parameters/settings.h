#pragma once

#include <viscoflume/adaptivity/rules.h>
#include <viscoflume/parameters/source.h>
#include <viscoflume/scheme/scheme.h>

#include <numeric>
#include <set>

namespace viscoflume::internal {

enum class FluidModel { fene_p, maxwell, giesekus, ptt, saramito, saramito_2009, newtonian };

inline bool is_gel(FluidModel model) {
  return model == FluidModel::saramito || model == FluidModel::saramito_2009;
}

inline const std::vector<std::string> fluid_model_names = {
    "FENE-P", "Maxwell", "Giesekus", "PTT", "Saramito", "Saramito-2009", "Newtonian"};
inline const std::vector<std::pair<std::string, FluidModel>> other_fluid_model_names = {
    {"Oldroyd-B", FluidModel::maxwell},
    {"Bingham", FluidModel::newtonian},
    {"Herschel-Bulkley", FluidModel::newtonian}};
inline const std::vector<std::string> friction_law_names = {"none", "Manning", "Chezy", "laminar"};

/// Every parameter. What needs the dimension or a file to be understood is still text.
struct Settings {
  Given<int> dimension{1};
  Source constants, data;

  FluidModel fluid_model = FluidModel::fene_p;
  FluidParameters fluid; ///< but for G and λ, which are these:
  std::vector<double> moduli{fluid.elastic_modulus},
      relaxation_times{fluid.relaxation_time};          ///< of each mode
  std::vector<double> mobilities{0}, ptt_parameters{0}; ///< likewise, or one for all
  double modulus() const { return std::accumulate(moduli.begin(), moduli.end(), 0.0); }

  double density = 1, surface_tension = 0, contact_angle = 0;
  Source flow_curve;
  FlowCurve shear;       ///< not yet divided by the density, nor is the elastic modulus
  Given<double> solvent; ///< nor is this

  bool is_viscous() const { return shear.consistency > 0 || !flow_curve.empty(); }
  bool has_flow_curve() const { return is_viscous() || shear.yield_stress > 0; }

  struct {
    Source lower{"0"}, upper{"1"}, cells{"256"}, file;
    Given<bool> from_bed;
    Given<double> cell_size;
    unsigned block_width = 0;
    Given<int> layers{1};
    Given<bool> axisymmetric;
    Given<double> width{std::numeric_limits<double>::infinity()};
  } mesh;

  /// σxx, σxy, σyy, σzz, σxz and σyz.
  using SigmaTexts = std::array<Source, 6>;

  struct {
    Source depth{"0"}, surface, thickness, velocity{"0"};
    SigmaTexts sigma;

    /// The one of the first three that counts.
    const Source &level() const {
      return !surface.empty() ? surface : !thickness.empty() ? thickness : depth;
    }
  } initial;

  struct {
    Source elevation{"0"}, file, crests;
    Given<bool> from_mesh;
    double slope = 0, inclination = 0;
    bool steep = false;
    FrictionLaw friction_law = FrictionLaw::none;
    Source friction_coefficient{"0"}, coulomb_coefficient{"0"};
    Given<double> slip_length;
    Source acceleration{"0"};

    bool sticks() const { return std::isfinite(slip_length.value); }
    bool is_shaken() const {
      return std::ranges::any_of(split(acceleration.text, ';'),
                                 [](auto text) { return to_number(text) != 0.0; });
    }

    bool is_terrain() const { return !file.empty() || from_mesh.value; }
    bool has_law() const {
      return friction_law != FrictionLaw::none || to_number(coulomb_coefficient.text) != 0.0;
    }
  } bed;

  struct {
    bool walls_by_default = false;
    Source regions, wall, no_slip, open, periodic, discharge, depth, surface, total_discharge,
        normal_depth;
    SigmaTexts sigma;
  } boundaries;

  struct {
    Source rate{"0"}, points;
  } sources;

  SchemeParameters scheme;
  bool vectorise = true; ///< nothing reads it

  struct {
    Given<double> end{0.1};
    double step = 0, stop_below = 0;
    Source start_date;
  } time;

  AdaptivityParameters adaptivity;
  Source minimum_level;

  struct {
    Source directory{"output"};
    double interval = 0;
    bool vtu = true, csv = true, tif = false;
    bool peaks = false, regimes = false;
    double arrival_depth = 0.01; ///< if it is not given, the most; see Progress
    Source gauges, sections;
    double gauge_interval = 0;
    unsigned history_steps = 10;
    double checkpoint_interval = 0;
    Given<bool> exact_solution;
  } output;

  /// Whether the user has set an entry, as "Section/Name".
  bool is_given(const std::string &path) const { return given.contains(path); }

  std::set<std::string> given;
  std::vector<std::string> warnings;              ///< of entries that were given in vain
  std::vector<std::filesystem::path> input_files; ///< all that the case names, and its own
  std::filesystem::path whole_case; ///< the parameter file, if nothing has changed it since
  std::map<std::string, std::string> former_defaults; ///< see Defaults::former()
  std::string resolved_text;                          ///< a parameter file that repeats them
};

} // namespace viscoflume::internal
