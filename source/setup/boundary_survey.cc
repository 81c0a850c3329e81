#include <viscoflume/setup/boundary_survey.h>

namespace viscoflume::internal {

template <int dim>
std::vector<BoundaryExtent> survey_boundaries(const Problem<dim> &problem, const Grid<dim> &grid,
                                              const Solution<dim> &solution, const Ranks &ranks) {
  std::vector<double> lengths(problem.model.boundaries.size()),
      depths(lengths.size(), -Extent::far);
  for (const BoundaryFace<dim> &face : grid.boundary_faces) {
    lengths[face.id] += face.shape.length;
    depths[face.id] =
        std::max(depths[face.id],
                 -problem.model.visible_bed(solution.bed()[face.cell], grid.centre(face.cell)));
  }
  ranks.sum(lengths);
  ranks.max(depths);
  std::vector<BoundaryExtent> extents(lengths.size());
  for (std::size_t id = 0; id < extents.size(); ++id)
    extents[id] = {lengths[id], 0 - depths[id]};
  return extents;
}

template <int dim>
std::vector<std::string> check_faces(const Problem<dim> &problem,
                                     const std::vector<BoundaryExtent> &extents) {
  const Domain<dim> &domain = problem.domain;
  std::vector<std::string> warnings;
  for (const NamedBoundary &named : problem.named_boundaries) {
    if (std::ranges::any_of(named.ids, [&](unsigned id) { return extents[id].length > 0; }))
      continue;
    const unsigned id = named.ids[0];
    const bool is_region = !domain.regions.empty() && id >= domain.regions[0].id;
    const std::string text =
        quote(named.name) + " has no faces: " +
        (is_region ? "its formula is true at the middle of no face of a boundary that an earlier "
                     "region has left. Let it reach across the rim"
         : id == domain.rim_id ? "the bed has data under all of the mesh"
         : domain.n_cells_without_data() > 0
             ? "the bed has no data along it, or Regions have taken them. Name a stretch of the "
               "rim in Boundaries/Regions"
             : "Regions have taken them, or the mesh has none");
    if (named.is_needed)
      named.source.refuse("The boundary " + text + ".");
    warnings.push_back(named.source.origin + ": " + named.source.path + ": " + text);
  }
  return warnings;
}

template <int dim>
std::vector<std::string> idle_inflows(const Problem<dim> &problem,
                                      const std::vector<Passage> &passages, const Supply &supply) {
  const std::string remedy = "Check where its formula is not 0, and when";
  std::vector<std::string> warnings;
  for (const NamedBoundary &named : problem.named_boundaries)
    if (named.is_inflow && std::ranges::all_of(named.ids, [&](unsigned id) {
          return id < passages.size() && passages[id].in + passages[id].out == 0;
        }))
      warnings.push_back(named.source.path + " has passed nothing through " + quote(named.name) +
                         ". " + remedy);
  if (problem.model.sources && supply.source_in == 0 && supply.source_net == 0)
    warnings.push_back("the Sources have brought nothing, and taken nothing. " + remedy);
  return warnings;
}

template std::vector<BoundaryExtent> survey_boundaries(const Problem<1> &, const Grid<1> &,
                                                       const Solution<1> &, const Ranks &);
template std::vector<std::string> check_faces(const Problem<1> &,
                                              const std::vector<BoundaryExtent> &);
template std::vector<std::string> idle_inflows(const Problem<1> &, const std::vector<Passage> &,
                                               const Supply &);
template std::vector<BoundaryExtent> survey_boundaries(const Problem<2> &, const Grid<2> &,
                                                       const Solution<2> &, const Ranks &);
template std::vector<std::string> check_faces(const Problem<2> &,
                                              const std::vector<BoundaryExtent> &);
template std::vector<std::string> idle_inflows(const Problem<2> &, const std::vector<Passage> &,
                                               const Supply &);

} // namespace viscoflume::internal
