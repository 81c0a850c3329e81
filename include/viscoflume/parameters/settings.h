#pragma once

#include <viscoflume/adaptivity/rules.h>
#include <viscoflume/parameters/source.h>
#include <viscoflume/scheme/scheme.h>

#include <map>

namespace viscoflume::internal {

enum class FluidModel { fene_p, maxwell, giesekus, ptt, newtonian };

struct TimeParameters {
  double end = 0.1;
  double step = 0;
};

struct OutputParameters {
  std::string directory = "output";
  double interval = 0;
  bool vtu = true, csv = true;
  std::string gauges;
  unsigned history_steps = 10;
  double checkpoint_interval = 0;
  bool exact_solution = false;
};

/// Every parameter, each checked on its own. What depends on the dimension is still text.
struct Settings {
  int dimension = 1;
  std::string constants;

  FluidModel fluid_model = FluidModel::fene_p;
  FluidParameters fluid;
  double mobility = 0, ptt_parameter = 0;

  struct {
    std::string lower = "0", upper = "1", cells = "256", file;
  } mesh;

  /// Text for σxx, σxy, σyy and σzz.
  using SigmaTexts = std::array<std::string, 4>;

  struct {
    std::string depth = "1", surface, velocity = "0";
    SigmaTexts sigma;
  } initial;

  struct {
    std::string elevation = "0", file;
    double slope = 0;
  } bed;
  FrictionParameters friction;

  struct {
    bool walls_by_default = false;
    std::string wall, open, periodic, discharge, depth;
    SigmaTexts sigma;
  } boundaries;

  SchemeParameters scheme;
  TimeParameters time;
  AdaptivityParameters adaptivity;
  std::string minimum_level;
  OutputParameters output;

  /// The entry that a member of these settings was read from.
  template <typename Member>
  const Source &source(const Member &member) const {
    return sources.at(offset(&member));
  }

  std::ptrdiff_t offset(const void *member) const {
    return static_cast<const char *>(member) - reinterpret_cast<const char *>(this);
  }

  std::map<std::ptrdiff_t, Source> sources;
  std::string resolved_text; ///< a parameter file that repeats them
};

} // namespace viscoflume::internal
