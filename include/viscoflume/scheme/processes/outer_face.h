#pragma once

#include <viscoflume/scheme/processes/friction/face_resistance.h>
#include <viscoflume/scheme/processes/hidden_energy.h>
#include <viscoflume/scheme/stages/faces.h>
#include <viscoflume/scheme/stages/process.h>

namespace viscoflume::internal {

/// One boundary face in a sweep, with its cell on the left and the outside on the right.
template <typename Solver>
class OuterFace {
public:
  static constexpr int dim = Solver::dim;
  using Beyond = typename Boundary<dim>::Beyond;

  /// `the_number` is that of the face within its boundary.
  OuterFace(const LayerView<Solver> &the_layer, const Part<dim> &part, Index the_index,
            Index the_number)
      : layer(the_layer), physics(layer.physics), work(layer.work), index(the_index),
        number(the_number), face(work.grid.boundary_faces[index]),
        boundary(*work.model.boundaries[face.id]), cell(part.cell(face.cell)) {}

  void add_gain(const HiddenEnergy<dim> &hidden, Findings &found) const {
    const Vector<dim> &normal = face.shape.normal, &way = face.shape.from_left;
    const Side inside = side_at(way);
    const Side abreast = physics.order == 2 && boundary.beyond() == Beyond::copy
                             ? side_at(way - dot(way, normal) * normal)
                             : inside;
    const auto influx = [&](const Side &trial) {
      return solve(inside, trial, resistance(inside, trial, /*is_wall=*/false))[0] /
             face.shape.length;
    };
    const auto [outside, other, other_share] =
        boundary.outside({number, inside, abreast, physics.dry_depth, std::cref(influx)});

    Gains gain = act(inside, outside, boundary.beyond() == Beyond::mirror, 1 - other_share);
    if (other_share > 0) // where that counts, the other is the mirror image
      mix(gain, other_share, act(inside, other, /*is_wall=*/true, other_share));
    const double volume = gain[0];
    const State<dim> passing = from_frame((volume > 0 ? outside : inside).state, normal);
    gain[Sum::work] +=
        0.5 * volume * hidden.vertical_squared(cell.reader(work.solution.state), passing.u);
    for (int i = 0; i < work.sums.n_components(); ++i)
      cell.add(layer.sum(i), gain[i]);

    if (work.exchange.keeps_volumes())
      work.exchange.from_outside()[index] = volume;
    if (work.exchange.keeps_parcels() && volume > 0)
      note_parcel(passing);
    if (volume != 0 && boundary.beyond() != Beyond::mirror) { // a wall passes only rounding
      const double carried = physics.fluid().g * inside.bed +
                             physics.fluid().elastic_energy(passing.sigma) +
                             hidden.of_polymer([&](int column) {
                               return volume > 0 ? work.exchange.entering[column][index]
                                                 : cell.read(work.solution.state[column]);
                             });
      found.at_boundaries.add({.boundary_net = volume,
                               .boundary_in = positive_part(volume),
                               .energy = gain[Sum::work] + volume * carried},
                              work.weight);
      Passage &passage = found.passages[face.id];
      (volume > 0 ? passage.in : passage.out) += work.weight * std::abs(volume);
    }
    if (boundary.sticks())
      found.at_boundaries.energy += work.weight * gain[Sum::work];
    found.fastest_wave = std::max(found.fastest_wave, gain[Sum::entering] / face.shape.length);
  }

private:
  using Side = FaceSide<dim, double>;
  using Sum = Sums<Solver::n_fields>;
  using Gains = Gain<Solver, double>;

  Side side_at(const Vector<dim> &offset) const {
    return physics.order == 1 ? side_of<1>(layer, cell, offset, face.shape.normal, physics.has_bed)
                              : side_of<2>(layer, cell, offset, face.shape.normal, physics.has_bed);
  }

  /// Gives the cell a share of the bed's forces with one outside, and returns the gain.
  Gains act(const Side &inside, const Side &outside, bool is_wall, double share) const {
    const Resistance<dim, double> resisted = resistance(inside, outside, is_wall);
    if (!work.held.empty())
      cell.add(layer.held, share * face.shape.length * resisted.held[0]);
    if (std::array<Vector<dim>, 2> forces;
        !work.forces.empty() && !boundary.forced() &&
        find_stair_forces(physics, std::array{inside, outside}, resisted, face.shape.normal,
                          face.shape.length, no_cliff, forces))
      cell.add(layer.forces, share * forces[0]);
    return solve(inside, outside, resisted);
  }

  static double no_cliff() { return 0; }

  /// A mean of two fans keeps the guarantees of both, in a step that suits the faster.
  static void mix(Gains &gain, double share, const Gains &other) {
    for (int i = 0; i < Sum::n_all; ++i)
      gain[i] =
          i == Sum::entering ? std::max(gain[i], other[i]) : std::lerp(gain[i], other[i], share);
  }

  /// A forced boundary brings new fluid, and any other more of the cell's own.
  void note_parcel(const State<dim> &state) const {
    const FieldTable<dim> &fields = work.solution.fields;
    if (!boundary.forced()) {
      for (const StoredField &field : fields)
        work.exchange.entering[field.column][index] = cell.read((*work.departure)[field.column]);
      return;
    }
    CellValues<dim> parcel{state};
    fields.set_vector(parcel, "correlation_x", boundary.correlation(number));
    for (std::size_t t = 0; t < fields.tracers().size(); ++t)
      parcel[fields.tracers()[t].place] = work.model.inflow(
          t, work.grid.centre(face.cell) + face.shape.from_left, physics.attempt.span.middle());
    parcel = fields.settled(parcel, 0);
    for (const StoredField &field : fields)
      work.exchange.entering[field.column][index] = parcel[field.place];
  }

  /// The outside of a forced boundary lies on the face, with no bed between.
  [[gnu::noinline]] Resistance<dim, double> resistance(Side inside, Side outside,
                                                       bool is_wall) const {
    if (!physics.friction.any())
      return {};
    if (work.model.has_layers()) {
      const Vector<dim> u = cell.read(as<Vector<dim>>(*work.rubbing, 1));
      inside = moving_at(inside, u, face.shape.normal);
      outside = is_wall ? mirrored(inside) : moving_at(outside, u, face.shape.normal);
    }
    const FrictionFactors<> factors = factors_in(cell, work.factors);
    if (boundary.forced())
      return {{{true, 1, free_share_alone(physics.friction, factors, inside.state)}}};
    return FaceFriction<
        Solver, double,
        1>::resistance(physics, inside, outside, [&]() -> Surroundings<dim, double, Vector<dim>> {
      return {{factors, factors}, face.shape.normal, face.shape.from_left, face.shape.from_right};
    });
  }

  [[gnu::noinline, gnu::flatten]] Gains solve(const Side &inside, Side outside,
                                              const Restraint<double> &restraint) const {
    outside.sloped = inside.sloped; // which is 0 at first order
    return Face<Solver, double, 2>(physics, {inside, outside}, restraint, physics.has_bed)
        .solve(face.shape.normal, face.shape.length, no_cliff,
               physics.audits ? Booking::all : Booking::work)[0];
  }

  const LayerView<Solver> &layer;
  const Physics<Solver> &physics;
  Workspace<dim> &work;
  const Index index; ///< among all boundary faces
  const Index number;
  const BoundaryFace<dim> &face;
  const Boundary<dim> &boundary;
  const Stencil<dim, double> cell;
};

} // namespace viscoflume::internal
