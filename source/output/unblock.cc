#include <viscoflume/errors.h>
#include <viscoflume/formats/bytes.h>
#include <viscoflume/output/unblock.h>

#include <deal.II/base/mpi.h>

namespace viscoflume::internal {

namespace {

/// The values of all cells, each on a rank that its key gives. So any rank can ask for a cell
/// without knowing who owned it, and none holds the whole mesh. Every member is collective.
template <int dim>
class CellStore {
public:
  CellStore(const Grid<dim> &grid, const Solution<dim> &solution, const Ranks &the_ranks)
      : ranks(the_ranks), n_parts(solution.n_parts()) {
    Messages records;
    for (Index cell = 0; cell < grid.n_owned; ++cell) {
      std::string &bytes = records[home(grid.key(cell))];
      append_bytes(bytes, grid.key(cell));
      for (std::size_t part = 0; part < n_parts; ++part)
        append_bytes(bytes, solution.part(part).at(cell));
    }
    held = send(records);
    for (const auto &[rank, bytes] : held)
      for (std::string_view rest = bytes; !rest.empty(); rest.remove_prefix(record_size())) {
        const auto key = take_bytes<CellKey>(rest);
        index.emplace_back(key, rest.data());
      }
    std::ranges::sort(index, {}, &Place::first);
  }

  /// Calls visit(cell, part, values) for those owned cells of a grid that it has.
  template <typename Visit>
  void look_up(const Grid<dim> &grid, const Visit &visit) const {
    Messages questions, answers;
    for (Index cell = 0; cell < grid.n_owned; ++cell) {
      std::string &bytes = questions[home(grid.key(cell))];
      append_bytes(bytes, cell);
      append_bytes(bytes, grid.key(cell));
    }
    for (const auto &[rank, bytes] : send(questions))
      for (std::string_view rest = bytes; !rest.empty();) {
        const auto cell = take_bytes<Index>(rest);
        const auto key = take_bytes<CellKey>(rest);
        if (const auto found = std::ranges::lower_bound(index, key, {}, &Place::first);
            found != index.end() && found->first == key) {
          append_bytes(answers[rank], cell);
          answers[rank].append(found->second, record_size());
        }
      }
    for (const auto &[rank, bytes] : send(answers))
      for (std::string_view rest = bytes; !rest.empty();) {
        const auto cell = take_bytes<Index>(rest);
        for (std::size_t part = 0; part < n_parts; ++part)
          visit(cell, part, take_bytes<CellValues<dim>>(rest));
      }
  }

private:
  using Messages = std::map<unsigned, std::string>; ///< by rank
  using Place = std::pair<CellKey, const char *>;

  unsigned home(const CellKey &key) const { return (key.tree + key.j) % unsigned(ranks.size()); }
  std::size_t record_size() const { return n_parts * sizeof(CellValues<dim>); }

  Messages send(const Messages &messages) const {
    return ranks.size() == 1 ? messages
                             : dealii::Utilities::MPI::some_to_some(ranks.communicator(), messages);
  }

  const Ranks ranks;
  const std::size_t n_parts;
  Messages held;
  std::vector<Place> index;
};

} // namespace

template <int dim>
Solution<dim> unblock(Mesh<dim> &mesh, const Solution<dim> &solution, const Model<dim> &model,
                      unsigned levels, const Ranks &ranks) {
  const CellStore<dim> store(mesh.grid(), solution, ranks);
  mesh.reset({});
  for (unsigned pass = 0; pass <= levels; ++pass) {
    Solution<dim> result = empty_solution(mesh.grid(), model, levels);
    std::vector<Change> changes(mesh.grid().n_owned, Change::refine);
    store.look_up(mesh.grid(), [&](Index cell, std::size_t part, const CellValues<dim> &values) {
      result.part(part).set(cell, values);
      changes[cell] = Change::none;
    });
    if (ranks.max(double(std::ranges::count(changes, Change::refine))) == 0)
      return result;
    mesh.remesh(changes);
  }
  throw RunError("the blocks of the mesh could not be made single cells. Set Mesh/Block width = 1");
}

template Solution<1> unblock(Mesh<1> &, const Solution<1> &, const Model<1> &, unsigned,
                             const Ranks &);
template Solution<2> unblock(Mesh<2> &, const Solution<2> &, const Model<2> &, unsigned,
                             const Ranks &);

} // namespace viscoflume::internal
