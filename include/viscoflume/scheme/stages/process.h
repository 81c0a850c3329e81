#pragma once

#include <viscoflume/scheme/model/supply.h>
#include <viscoflume/scheme/stages/layer_view.h>

#include <optional>

namespace viscoflume::internal {

/// What the making of the next state has found.
struct UpdateFindings {
  double greatest_depth = 0, top_speed = 0;
  double top_creep = 0; ///< the speed of what passes between cells that rest
  Supply supply;
  bool new_failures = false;        ///< some cells need the step repeated at first order
  std::optional<Index> failed_cell; ///< one that is inadmissible even at first order
};

/// What an attempt at a step has found: on one rank, until the ranks agree.
struct Findings {
  double rate = 0; ///< 1/(largest safe step)
  double fastest_wave = 0, first_order_cells = 0;
  Supply at_boundaries{};          ///< per unit of time
  std::vector<Passage> passages{}; ///< likewise, by the id of the boundary
  UpdateFindings update{};
  bool any_failed = false;    ///< whether any rank has a failed cell
  std::exception_ptr error{}; ///< from the user's data

  // Once it holds.
  double wall_work = 0;    ///< of moving walls, which is part of the supply
  double front_energy = 0; ///< the free energy that the relaxation of fronts took
  double energy_residual = 0;
  Point<2> worst_cell{};
};

/// One addition to the paper's transport. A Step calls its members in the order in which they stand
/// here, and each does nothing by default. Those that take a Part get a few cells at a time, and
/// must not communicate. All others are collective. It lives as long as its mesh.
template <typename Solver>
class StepProcess {
public:
  static constexpr int dim = Solver::dim;
  using Layer = LayerView<Solver>;

  StepProcess(const Physics<Solver> &physics, Stack<dim> &the_layers)
      : present(physics), layers(the_layers) {}
  virtual ~StepProcess() = default;

  /// See Scheme.
  virtual void check_data(const Span & /*span*/) {}
  virtual void start() {}

  // Once in a step.

  /// Looks at the old state, whose ghosts are up to date.
  virtual void begin() {}

  // In each attempt.

  /// How much of a span it allows.
  virtual double longest_step(const Span &span) { return span.length; }

  /// Takes its part in the Regime of some cells; and then in that of all.
  virtual void classify(const Layer & /*layer*/, const Part<dim> & /*part*/) {}
  virtual void harmonise() {}

  /// Takes in its data. Their errors go into the findings.
  virtual void prepare(Findings & /*found*/) {}

  /// Second order: adds to the half step of some cells; and then, with Needs::coupling, of all.
  virtual void predict(const Layer & /*layer*/, const Part<dim> & /*part*/) {}
  virtual void couple_half_step() {}

  /// Adds to the sums and the forces, before the inner faces do, after each few of them, and after
  /// all.
  virtual void start_sums(const Layer & /*layer*/, const Part<dim> & /*part*/,
                          Findings & /*found*/) {}
  virtual void follow_faces(const Layer & /*layer*/, Runs /*faces*/) {}
  virtual void end_sums(const Layer & /*layer*/, const Part<dim> & /*part*/, Findings & /*found*/) {
  }

  /// Changes the next state, which the transport has made.
  virtual void update(const Layer & /*layer*/, const Part<dim> & /*part*/, Findings & /*found*/) {}

  // Once an attempt holds.

  /// Changes the next state of all cells. Throws RunError.
  virtual void complete(Findings & /*found*/) {}

  /// Follows the new solution.
  virtual void finish() {}

  // At any time.

  /// The free energy that it holds on this rank, beyond that of the cells' own fields.
  virtual double stored_energy() { return 0; }

protected:
  const Physics<Solver> &present; ///< as the present attempt has it
  Stack<dim> &layers;
};

/// All that a step adds to the transport.
template <typename Solver>
struct Processes {
  /// Calls one member of each, in their order.
  template <typename Member, typename... Arguments>
  void tell(Member member, Arguments &...arguments) const {
    for (const auto &process : list)
      ((*process).*member)(arguments...);
  }

  double longest_step(const Span &span) const {
    double length = span.length;
    for (const auto &process : list)
      length = std::min(length, process->longest_step(span));
    return length;
  }

  std::vector<std::unique_ptr<StepProcess<Solver>>> list;

  /// An instance of solve_faces(), with those that must share its loop.
  double (*solve_faces)(const LayerView<Solver> &, Runs) = nullptr;
};

} // namespace viscoflume::internal
