#pragma once

// Every chosen number of the scheme, with its reason. All are ratios, so none depends on units.

namespace viscoflume::internal::threshold {

/// A cell is dry when its depth is at most this fraction of the greatest that the run has seen.
inline constexpr double dry_fraction = 1e-10;

/// The greatest CFL number of a step that is repeated because it proved too long.
inline constexpr double repeated_cfl = 0.9;

// The Riemann solver.

/// In 2D, without this share of the squared shear speed, the terms beyond the Hessian would cost
/// smooth flows a second pass.
inline constexpr double speed_margin = 0.04;

/// A speed that fails its check is raised by this factor beyond what seems to suffice, so that it
/// mostly passes the next; and by no more than the second factor at a time.
inline constexpr double speed_surplus = 1.02, greatest_raise = 2;

/// Large speeds always pass, so only data that are not numbers use up these passes.
inline constexpr int most_speed_passes = 2000;

/// Leaving this much of a shear wave's γ² where it is spares smooth flows the work of spreading it.
inline constexpr double harmless_shear = 1e-3;

// The relaxation.

/// In a step of fewer relaxation times, the slack that comes back is lost in rounding.
inline constexpr double least_relaxation = 1e-10;

/// In a cell at rest, a σ this near to equilibrium is set to it, or it would stall in rounding.
inline constexpr double relaxed_distance = 1e-10;

// Friction in the flux.

/// Of a lake under a film, only this many times the film's depth takes part.
inline constexpr double lake_under_film = 2;

/// A cell whose faces span less than this share of the directions gets no correction of the force
/// that they hold.
inline constexpr double too_few_faces = 0.1;

// Where second order gives up slopes.

/// A half step, or a slope, must leave this much of the spring's slack. Nearer to its limit the
/// stress is too steep in σ for either to be accurate, and the step shortens.
inline constexpr double slack_after_half_step = 0.5, slack_at_corners = 0.95;

/// A whole step that leaves less of the depth, or of the slack, leaves a velocity or a stress that
/// is mostly error.
inline constexpr double left_after_step = 0.1;

/// A polymer is weak if it adds less than this to the squared wave speed. What goes wrong in its σ
/// cannot disturb the flow, and so must cost it neither slopes nor steps.
inline constexpr double weak_polymer = 0.01;

/// The speed at which a cell's sides close in, over the wave speed, from which its shock is
/// violent. It is then not taken for a contact or a front either.
inline constexpr double violent_shock = 0.5;

/// A surface is taken for a plane if it strays from one by less than this share of its change.
inline constexpr double plane_surface = 0.05;

/// The velocity that the jump at a face adds, over that of the flow, below which second order lets
/// no friction act on it. It bounds the error of the discharge.
inline constexpr double slight_push = 1e-3;

// Where the conservative formulation corrects σ. It begins at the value and is whole at twice that.

/// The jump of the velocity between cells, over the wave speed. What a smaller one leaves wrong is
/// of its square. The correction is of first order, so second order takes it later.
template <int order>
inline constexpr double shock_jump = order == 1 ? 0.005 : 0.02;

/// The spread of h^k/σzz around a cell, beyond which second order takes it for a contact.
inline constexpr double contact_spread = 0.3;

/// The step of the bed, over the depth, beyond which it parts the fluid on its two sides.
inline constexpr double high_step = 0.25;

/// The share of a cell's largest jump that compresses it, from which it is inside a shock.
inline constexpr double squeezing = 0.2;

/// The tension along a shock or an edge, over the stiffness without it, from which the mesh can
/// ripple the one and fray the other.
inline constexpr double overwhelming_tension = 4;

/// The correction may take this share of the spring that is left.
inline constexpr double spring_for_correction = 0.5;

/// The share of the correction that is stable under any tension.
inline constexpr double stable_correction = 0.5;

/// A σ of too much energy is moved this much farther down its gradient than a line predicts.
inline constexpr double descent_surplus = 1.1;

// Boundaries.

/// A line through two cells is continued for no more than this many times their distance.
inline constexpr double longest_extrapolation = 2;

/// How much faster the incoming wave is drawn back than a slope or friction can drive it.
inline constexpr double open_pull = 4;

/// The pull, over √(g h), beyond which it may draw no more than a free overfall.
inline constexpr double open_draw = 0.5;

/// The change of depth between cells, over the depth, up to which a leaving wave is continued.
inline constexpr double small_wave = 0.01;

/// The share of a wave's way across the domain that stress may outlast off a box, for that wave to
/// be continued. At 1, ripples were seen to grow.
inline constexpr double memory_on_skewed_cells = 0.25;

// Where fronts relax. It begins at the value and is whole at twice that, or at half of a depth.

/// The change of depth between cells, over the depth, from which a front is not resolved.
inline constexpr double steep_front = 0.1;

/// A front relaxes within one cell if friction would stop it within this many.
inline constexpr double stopping_cells = 30;

/// A front relaxes only below this share of the greatest depth, where its stress hardly matters.
inline constexpr double thin_front = 0.03;

/// It also relaxes if stretch has made its elastic waves this many times faster.
inline constexpr double stiffening = 3;

} // namespace viscoflume::internal::threshold
