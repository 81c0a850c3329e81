#pragma once

#include <viscoflume/setup/problem.h>
#include <viscoflume/output/progress.h>
#include <viscoflume/physics/exact_riemann.h>

namespace viscoflume::internal {

struct ErrorNorms {
  std::string field;
  double l1, l2, largest;
};

/// The exact solution of a run that is a Riemann problem without source.
class ExactComparison {
public:
  /// Finds the two states and the jump in the initial state. Refuses `request` if it is no such
  /// run.
  ExactComparison(const Problem<1> &problem, const Source &request);

  /// The exact cell means, on the run's grid at its time.
  Solution<1> solution(const Moment<1> &moment) const;

  /// Collective.
  std::vector<ErrorNorms> errors(const Moment<1> &moment) const;

private:
  double jump_position = 0;
  std::optional<ExactRiemann> riemann;
};

} // namespace viscoflume::internal
