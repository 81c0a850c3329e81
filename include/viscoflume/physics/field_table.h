#pragma once

// What a cell stores. The scheme, the remeshing, the checkpoint and the outputs all read this
// table, and find a field by its name.

#include <viscoflume/physics/mode.h>
#include <viscoflume/physics/process.h>

#include <algorithm>
#include <span>
#include <string_view>

namespace viscoflume::internal {

struct Field {
  /// Says how a field turns with the frame, and how a step and a remeshing change it. A run stores
  /// them in this order.
  enum class Kind {
    depth,        ///< a scalar, whose integral is kept
    velocity,     ///< a component of a vector, averaged by mass
    conformation, ///< a component of a tensor, averaged as the Formulation says
    memory,       ///< a scalar that each parcel of fluid keeps for the scheme, to first order
    tracer,       ///< one that it keeps to second order, and that outputs show
    local,        ///< one that stays with its cell, and that a remeshing averages by mass
    polymer       ///< what σ leaves unsaid of the polymer; 0 if that is relaxed. See PolymerFields
  };

  enum class Holder { any, whole_depth, layer };

  std::string name;
  Kind kind;
  Holder holder = Holder::any;
  bool at_least_depth = false; ///< it is raised to the depth wherever it falls below
  int first_format = 4;        ///< of the checkpoints that can hold it
};

/// Beside the State.
inline constexpr int most_other_fields = 4 + most_tracers + 6 * (most_modes - 1);

/// All that one cell holds.
template <int dim>
struct CellValues {
  static constexpr int n_state = State<dim>::n_components, n_places = n_state + most_other_fields;

  State<dim> state;
  double bed = 0;   ///< the mean height
  double crest = 0; ///< the height of the highest cell that refinement could make of it
  std::array<double, most_other_fields> others{};

  /// Where the bed and a field lie among its numbers.
  static constexpr int bed_offset = n_state;
  static constexpr int offset(int place) { return place < n_state ? place : place + 2; }

  /// By StoredField::place.
  double &operator[](int place) { return place < n_state ? state[place] : others[place - n_state]; }
  double operator[](int place) const {
    return place < n_state ? state[place] : others[place - n_state];
  }
};

/// A field that a run has.
struct StoredField : Field {
  int column; ///< in Solution::state
  int place;  ///< in CellValues; the same for the whole depth and for its layers
};

/// The fields of the whole depth, or of a layer.
template <int dim>
class FieldTable {
public:
  using Kind = Field::Kind;

  FieldTable() = default;

  FieldTable(bool with_polymer, double sigma_equilibrium, const std::vector<Field> &others = {},
             Field::Holder holder = Field::Holder::whole_depth)
      : polymer(with_polymer) {
    dry_values.state.sigma = Conformation<dim>::isotropic(sigma_equilibrium);
    const auto names =
        dim == 1 ? std::vector{"h", "u", "sigma_xx", "sigma_zz"}
                 : std::vector{"h", "u", "v", "sigma_xx", "sigma_xy", "sigma_yy", "sigma_zz"};
    for (int i = 0; i < (polymer ? CellValues<dim>::n_state : 1 + dim); ++i) {
      const Kind kind = i == 0 ? Kind::depth : i <= dim ? Kind::velocity : Kind::conformation;
      stored.push_back({{.name = names[i], .kind = kind, .first_format = 1}, i, i});
    }
    for (const Kind kind : {Kind::memory, Kind::tracer, Kind::local, Kind::polymer})
      for (int i = 0; i < int(others.size()); ++i)
        if (const Field &field = others[i];
            field.kind == kind && (field.holder == Field::Holder::any || field.holder == holder))
          stored.push_back({field, size(), CellValues<dim>::n_state + i});
  }

  auto begin() const { return stored.begin(); }
  auto end() const { return stored.end(); }
  int size() const { return int(stored.size()); }
  bool has_polymer() const { return polymer; }

  /// The components of State that are stored. For them, column and place are the same.
  std::span<const StoredField> of_state() const { return of(Kind::depth, Kind::conformation); }
  std::span<const StoredField> carried() const { return of(Kind::memory, Kind::tracer); }
  std::span<const StoredField> tracers() const { return of(Kind::tracer, Kind::tracer); }

  std::span<const StoredField> of_polymer() const { return of(Kind::polymer, Kind::polymer); }

  /// See Model::shown().
  std::vector<StoredField> in_snapshots() const {
    std::vector<StoredField> shown(of_state().begin(), of_state().end());
    if (const StoredField *const hoop = find("hoop.yy"))
      shown.emplace_back(*hoop).name = "sigma_yy";
    shown.insert(shown.end(), tracers().begin(), tracers().end());
    return shown;
  }

  /// Null if there is no such field.
  const StoredField *find(std::string_view name) const {
    const auto found = std::ranges::find(stored, name, &Field::name);
    return found == end() ? nullptr : &*found;
  }

  /// Or else −1.
  int column_of(std::string_view name) const {
    const StoredField *const field = find(name);
    return field == nullptr ? -1 : field->column;
  }

  /// That whose x component has this name, if there is one.
  void set_vector(CellValues<dim> &values, std::string_view name, const Vector<dim> &vector) const {
    if (const StoredField *const x = find(name))
      unrolled<dim>([&](int d) { values[x->place + d] = vector[d]; });
  }

  /// On dry ground.
  const CellValues<dim> &dry() const { return dry_values; }

  /// Values that were made outside a step, as a step would leave them.
  CellValues<dim> settled(CellValues<dim> values, double dry_depth) const {
    const double h = values.state.h;
    if (h <= dry_depth)
      values.state = {h, {}, dry_values.state.sigma};
    for (const StoredField &field : stored)
      if (field.at_least_depth)
        values[field.place] = std::max(values[field.place], h);
      else if (field.kind == Kind::polymer && h <= dry_depth)
        values[field.place] = 0;
    return values;
  }

private:
  std::span<const StoredField> of(Kind first, Kind last) const {
    return {std::ranges::find_if(stored, [&](const Field &field) { return field.kind >= first; }),
            std::ranges::find_if(stored, [&](const Field &field) { return field.kind > last; })};
  }

  std::vector<StoredField> stored;
  CellValues<dim> dry_values;
  bool polymer = false;
};

} // namespace viscoflume::internal
