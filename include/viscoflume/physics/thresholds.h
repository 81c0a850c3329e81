#pragma once

// Every chosen number of the scheme, with its reason. All are ratios, so none depends on units.

#include <algorithm>
#include <cmath>

namespace viscoflume::internal::threshold {

/// A cell is dry when its depth is at most this fraction of the greatest that the run has seen.
inline constexpr double dry_fraction = 1e-10;

/// A neighbour counts as dry as far as its depth is below this share of a cell's own.
inline constexpr double mere_film = 1e-3;

/// The greatest CFL number that leaves room for the waves to speed up before a step is checked.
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

/// Below this strength, second order takes a fan of five waves to be linear. That changes its
/// numerical viscosity by about as much.
inline constexpr double weak_fan = 0.01;

// The relaxation.

/// In a step of fewer relaxation times, the slack that comes back is lost in rounding.
inline constexpr double least_relaxation = 1e-10;

/// A resting cell's σ, or a steep bed's p or load, is set to its equilibrium once it is this near,
/// or it would stall in rounding.
inline constexpr double relaxed_distance = 1e-10;

// Beds, and friction in the flux.

/// A stair in the bed of less than this share of the depth hides too little of the slope to matter.
inline constexpr double slight_stair = 1e-3;

/// Of a lake under a film, only this many times the film's depth takes part.
inline constexpr double lake_under_film = 2;

/// A cell whose faces span less than this share of the directions gets no correction of the force
/// that they hold.
inline constexpr double too_few_faces = 0.1;

/// From this Froude number along a steep bed to twice as much, a flow comes to follow even the
/// slope that its depth fills. In a faster one, the fill's dependence on ∇h would make short waves
/// grow.
inline constexpr double calm_flow = 0.2;

// Long steps in creeping flow.

/// The step is this many times shorter than the limit of explicit diffusion, and than the time in
/// which the flow crosses a cell twice over. A viscous film's waves run at three times its speed.
inline constexpr double creep_diffusion = 1.25, creep_drift = 6;

/// A long step may change a depth by the first share of the greatest around it, and take a crest or
/// a trough beyond all of its neighbours by the second.
inline constexpr double gentle_change = 0.1, gentle_overshoot = 1e-4;

/// It is at most this many times the last. One that fails is halved, so few are wasted.
inline constexpr double step_growth = 1.1;

// Where second order gives up slopes.

/// A slope must leave this much of the spring's slack. Nearer to its limit the stress is too steep
/// in σ for it to be accurate.
inline constexpr double slack_at_corners = 0.95;

/// A polymer is weak if it adds less than this to the squared wave speed. What goes wrong in its σ
/// cannot disturb the flow, and so must cost it neither slopes nor steps.
inline constexpr double weak_polymer = 1e-3;

/// The quadratic term that slopes would give the stress in a cell, over h a². From 0.1 on, one in
/// fifty layers that are pulled apart tears.
inline constexpr double bent_stress = 0.03;

/// The speed at which a cell's sides close in, over the wave speed, from which its shock is
/// violent. It is then not taken for a contact either.
inline constexpr double violent_shock = 0.5;

/// A surface is taken for a plane if it strays from one by less than this share of its change.
inline constexpr double plane_surface = 0.05;

/// The velocity that the jump at a face adds, over that of the flow, below which second order lets
/// no friction act on it. It bounds the error of the discharge.
inline constexpr double slight_push = 1e-3;

// Where the conservative formulation corrects σ. It begins at the value and is whole at twice that.

/// The jump of the velocity between cells, over the wave speed. What a smaller one leaves wrong is
/// of its square. The correction is of first order, so second order takes it later.
constexpr double shock_jump(int order) {
  return order == 1 ? 0.005 : 0.02;
}

/// The spread of h^k/σzz around a cell, beyond which second order takes it for a contact.
inline constexpr double contact_spread = 0.3;

/// The jump of the bed, over the depth, beyond which it parts the fluid on its two sides.
inline constexpr double cliff = 0.25;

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
inline constexpr double open_restoring = 4;

/// The change of velocity, over √(g h), beyond which it may draw no more than a free overfall.
inline constexpr double open_draw = 0.5;

/// A face counts as having begun dry as far as its first depth is below this share of its depth.
inline constexpr double dry_start = 1e-3;

/// Fluid counts as having begun at rest as far as its Froude number was below this.
inline constexpr double still_start = 1e-3;

/// The share of the bed's slope that the first surface must have, from which it is a stream's.
inline constexpr double stream_slope = 0.25;

/// Ground counts as level as far as its slope is below this. A stream's normal depth on it would
/// lie far above all that the domain shows, and would need a far longer one to settle.
inline constexpr double level_slope = 1e-4;

/// A slope that leads in through a face counts this many times against the whole slope. So a stream
/// runs along a face as long as it turns away by less than 30°.
inline constexpr double uphill_weight = 2;

/// Ground is a valley if its slope along the axis varies by less than this share.
inline constexpr double even_valley = 0.1;

/// A stream crosses a rim from this cosine with its normal on.
inline constexpr double crossing_stream = 0.2;

/// From this sine on, a face lies wholly at a slant to its rim, or to the section of a valley.
inline constexpr double slanted_rim = 0.1;

/// The direction of a rim is the mean over the faces within this many cells.
inline constexpr double stairs_in_view = 6;

/// Neighbours that lie within an angle of this squared sine give no gradient.
inline constexpr double collinear = 1e-6;

// Where fronts relax. It begins at the value and is whole at twice that, or at half of a depth.

/// The change of depth between cells, over the depth, from which a front is not resolved.
inline constexpr double steep_front = 0.1;

/// A front relaxes within one cell if friction would stop it within this many.
inline constexpr double stopping_cells = 30;

/// A front relaxes only below this share of the greatest depth that its fluid has had.
inline constexpr double thin_front = 0.03;

/// Below this share of that depth it relaxes wholly, steep or not: such a speck could lock, and
/// stop the run.
inline constexpr double trace_of_fluid = 1e-6;

/// It also relaxes if stretch has made its elastic waves this many times faster.
inline constexpr double stiffening = 3;

/// If it is compressed, only where its stress is this many times g H + u², and so more than a real
/// shock has.
inline constexpr double greatest_load = 2;

// Layers.

/// From this share of its yield stress on the bed, a gel's velocity begins to count as a flow.
inline constexpr double nearly_yielded = 0.98;

/// A steep place relaxes at this rate, times the cube of its slope and its shear rate u/h.
inline constexpr double steep_relaxation = 10;

/// The viscosity that it gets back is taken at no lower Weissenberg number: a mud's has no bound.
inline constexpr double slight_weissenberg = 1e-6;

/// From this share of a layer that passes into the next in one step, second order goes over to the
/// remap, which is stable for any.
inline constexpr double brisk_exchange = 0.5;

/// A column is solved when it misses this share of its momentum. First order is to keep its energy
/// inequality to rounding.
constexpr double column_tolerance(int order) {
  return order == 1 ? 1e-12 : 1e-8;
}

/// Each layer's σ is solved to this share of that tolerance.
inline constexpr double layer_tolerance_share = 0.01;

/// Newton's method starts with a plug where the shear rate is below this share of the column's
/// greatest. The solvent and rounding leave such traces in a plug, which would all have to be
/// undone. In a fluid that thins it is γⁿ, the stress beyond the yield limit, that must be small.
inline double plug_rate(double flow_index) {
  return std::pow(1e-3, 1 / std::min(flow_index, 1.0)) + 1e-12;
}

/// The chord method hands a column to Newton's once a pass leaves this share of its miss.
inline constexpr double chord_gain = 0.03;

/// Of the relaxation in one layer; and of a gel's column that Newton's method has not solved.
inline constexpr int most_column_iterations = 400, most_picard_passes = 300;

/// Of the step in a column that neither has solved.
inline constexpr int most_halvings = 30;

// Modes, and surface tension.

/// From this relative change of a mode in one step, its transport goes over to first order, which
/// keeps it positive.
inline constexpr double brisk_mode = 0.25;

/// The edge of a puddle is rounded off over at least this many cells; see Wetting.
inline constexpr double wetting_cells = 2;

/// The start is refused if more than this share of its volume is so thin that wetting acts on it.
inline constexpr double beading_share = 0.5;

/// Surface tension fades over so many capillary lengths before a boundary that is no wall. Over
/// 0.7, a fast stream between two such boundaries still amplifies its ripples.
inline constexpr double capillary_rim = 2;

// The solvent, and the smoothing of the layers' tilt.

/// Chebyshev's passes miss a mode's viscous change by this share of (k Δx/2)², of which the mesh
/// itself misses a third. The half step's error counts only for Δt times as much.
inline constexpr double solvent_tolerance = 0.1, half_step_tolerance = 1;

/// Their bound on the spectrum is exact for a box, and is raised by this factor for other cells.
inline constexpr double stiffness_margin = 1.05;

/// Any other solve ends at one of these shares of its first residual, or at the last share of its
/// values.
inline constexpr double multigrid_tolerance = 1e-6, smoothing_tolerance = 1e-3,
                        diffusion_rounding = 1e-12;

/// From this ratio of a cell's coupling to its mass, multigrid is faster than the passes.
inline constexpr double stiff_diffusion = 2000;

/// Multigrid is set up anew once it takes this many iterations more than at first.
inline constexpr unsigned stale_iterations = 6;

/// The yield stress between side walls is found once no face that holds slips by more than this
/// share of the velocity that the bed's yield stress takes in a step. The next step acts on the
/// rest.
inline constexpr double side_slip = 1e-3;

/// It counts on this much less than the bed can hold, so that what slip is left moves no plug.
inline constexpr double side_margin = 0.02;
inline constexpr int most_side_passes = 100000;

// Sources that move.

/// Of a mean over time: see adaptive_mean(). In a cell that an edge crosses, the mean over the
/// place is no better than the second.
inline constexpr double mean_tolerance = 1e-9, edge_tolerance = 0.02;

/// A polynomial stands for one over a patch if its last terms are below the first share of its
/// size, there or on the whole, and its bend in time below the second.
inline constexpr double patch_tolerance = 1e-5, patch_bend = 0.1;

// Warnings, and stops that ask.

/// Of an open side that holds back a spreading flood, if this share of the volume should lie
/// beyond.
inline constexpr double held_back = 0.1;

/// A flood runs along a side if it turns toward it by less than this tangent.
inline constexpr double along_side = 0.1;

/// Of a polymer in one layer over a rough bed, from these values of 3 λ u/h and of λ ν/h².
inline constexpr double felt_shear = 0.3, felt_elasticity = 0.05;

/// Of layers that may not converge: from this mean slope of the depth and this Weissenberg number
/// of shear on, with less than this share of solvent, or in a gel that yields beyond this strain.
inline constexpr double steep_flow = 0.02, elastic_flow = 1, little_solvent = 0.15, soft_gel = 1;

/// From this difference of a cell's two slopes to twice as much, a steep bed turns into a cliff.
inline constexpr double kink_of_cliff = 1;

/// Of a slope that is not taken as steep, if that changes the speed or the acceleration by this
/// share.
inline constexpr double costly_slope = 0.1;

/// Of steep places, if this share of the polymer in motion has turned viscous.
inline constexpr double much_turned_viscous = 0.25;

/// Of a tension along an edge that is this many times the stiffness without it, and can fray it.
inline constexpr double overwhelming_tension = 4;

/// Of stretch that makes the steps this many times shorter.
inline constexpr double short_steps = 3;

/// Of fraying, only where the fluid has this share of the greatest depth that it has had.
inline constexpr double body_of_layer = 0.1;

/// Of an open boundary whose net inflow is this share of the volume that the user gave.
inline constexpr double open_inflow = 0.01;

// Adaptive meshes.

/// A wave lower than this share of the depth is not resolved for its own sake.
inline constexpr double least_amplitude = 1e-6;

/// The error that a cell may have, over the scale of its field, is this over the number of finest
/// cells across the domain. These are the largest that left the error of dam breaks unchanged, with
/// room to spare.
constexpr double adaptive_error(int order, int dim) {
  return order == 1 ? 3 : dim == 1 ? 0.5 : 20;
}

/// It is at most this, so that a jump of a few percent is resolved however coarse the finest mesh.
inline constexpr double greatest_adaptive_error = 0.01;

} // namespace viscoflume::internal::threshold
