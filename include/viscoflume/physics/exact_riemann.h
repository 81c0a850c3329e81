#pragma once

#include <viscoflume/physics/fluid_parameters.h>
#include <viscoflume/physics/state.h>

#include <memory>
#include <vector>

namespace viscoflume {

/// The exact solution of the 1D Riemann problem without relaxation, on a flat bed.
///
/// A wave is a shock, a rarefaction or, for strongly stretched states, a rarefaction with a shock
/// attached. A Newtonian solution may have dry parts; an elastic one may not.
class ExactRiemann {
public:
  /// Throws InputError if a state is not admissible, or if an elastic solution would be dry.
  ExactRiemann(const FluidParameters &fluid, const State<1> &left, const State<1> &right);

  /// The states on either side of the contact.
  State<1> star_left() const;
  State<1> star_right() const;

  /// The state at x/t = xi.
  State<1> sample(double xi) const;

  /// The mean of each of h, u, σxx and σzz over from < x/t < to.
  State<1> mean(double from, double to) const;

private:
  class Wave;
  std::shared_ptr<const Wave> left_wave, right_wave;
};

} // namespace viscoflume
