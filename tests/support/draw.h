#pragma once

// Seeded cases that combine the features, for checks that need no known solution.

#include "run.h"

namespace viscoflume::testing {

/// One case on [0, 1] or the unit square, with g = 10 and depths of order 0.1.
struct Draw {
  Draw(unsigned seed, int dim);

  enum class Cells { box, triangles, adaptive };

  unsigned seed;
  int dim, order;
  Cells cells;
  double modulus, relaxation_time;
  bool has_dry_ground, is_viscous = false; ///< the latter: in layers, with a solvent alone
  Case fluid = {}, flow = {}, bed = {}, friction = {}, boundaries = {}, apparatus = {};

  /// The mesh, with cells that are `fineness` times smaller than the coarsest.
  Case mesh(int fineness = 1) const;

  bool has_cliff() const { return bed.entries[0].find('?') != std::string::npos; }

  Case all(int fineness = 1) const;

  /// The same flow in layers, of a fluid that they can serve.
  Draw with_layers(int n_layers) const;

  /// The same flow of several modes or of a flow curve, and in some of a laboratory's apparatus.
  Draw in_laboratory() const;
};

/// The seeds to draw: `quick` of them, or those of VISCOFLUME_DRAWS, as in 1000:1200.
std::vector<unsigned> seeds(unsigned quick);

/// The options that repeat a case with the program.
std::string as_options(const Case &parameters);

/// Calls check<dim>(draw) for each seed in both dimensions.
template <typename Check>
void for_draws(unsigned quick, const Check &check) {
  const auto one = [&]<int dim>(unsigned seed) {
    const Draw draw(seed, dim);
    SCOPED_TRACE("seed " + std::to_string(seed) + ":" + as_options(draw.all()) +
                 "\nwith layers:" + as_options(draw.with_layers(4).fluid));
    try {
      check.template operator()<dim>(draw);
    } catch (const RunError &error) {
      ADD_FAILURE() << error.what();
    }
  };
  for (const unsigned seed : seeds(quick)) {
    one.template operator()<1>(seed);
    one.template operator()<2>(seed);
  }
}

} // namespace viscoflume::testing
