#include <viscoflume/parameters/entry.h>
#include <viscoflume/scheme/boundaries/depth.h>
#include <viscoflume/scheme/boundaries/discharge.h>
#include <viscoflume/scheme/boundaries/no_slip.h>
#include <viscoflume/scheme/boundaries/normal_depth.h>
#include <viscoflume/scheme/boundaries/open.h>
#include <viscoflume/scheme/boundaries/surface.h>
#include <viscoflume/scheme/boundaries/total_discharge.h>
#include <viscoflume/scheme/boundaries/wall.h>
#include <viscoflume/setup/conformation.h>
#include <viscoflume/setup/subjects.h>

#include <set>

namespace viscoflume::internal {

namespace {

template <int dim>
class BoundaryReader {
public:
  BoundaryReader(const Settings &settings, const Vocabulary<dim> &the_vocabulary,
                 Problem<dim> &the_problem, int the_layer)
      : conditions(the_problem.domain.boundary_names.size()), layer(the_layer),
        vocabulary(the_vocabulary),
        with_height(at_height(vocabulary, settings, the_problem.model.layering, layer)),
        problem(the_problem), domain(problem.domain), claims(conditions.size()) {
    for (const auto &[edge, id] : domain.inner_ids)
      inner.insert(id);
    const auto &s = settings.boundaries;
    const auto wall = std::make_shared<Wall<dim>>();
    const auto open = std::make_shared<Open<dim>>(problem.model.fluid, settings.scheme.formulation,
                                                  problem.initial, layer);
    read_names(s.wall, s.wall.text, "a wall", wall);
    if (domain.in_rings && domain.bounds().lower[0] == 0) {
      claims[0] = "the axis";
      conditions[0] = wall;
    }
    read_no_slip(s.no_slip, wall);
    read_names(s.open, s.open.text, "open", open);
    read_kind<Discharge<dim>>(s.discharge);
    read_kind<Depth<dim>>(s.depth, problem.bed);
    read_kind<Surface<dim>>(s.surface);
    read_kind<TotalDischarge<dim>>(s.total_discharge);
    read_kind<NormalDepth<dim>>(s.normal_depth, layer);
    read_conformations(s.sigma);
    for (unsigned id = 0; id < conditions.size(); ++id) {

      const bool is_wall = !is_inner(id) && (s.walls_by_default || id == domain.rim_id);
      if (!conditions[id]) {
        conditions[id] = is_wall ? Pointer(wall) : Pointer(open);
        claims[id] = is_wall ? default_wall : default_open;
      }
    }
    problem.boundary_kinds = claims;
  }

  using Pointer = std::shared_ptr<Boundary<dim>>;
  std::vector<Pointer> conditions;

private:
  bool is_inner(unsigned id) const { return inner.contains(id); }

  /// Inner curves answer only if they are to be walls.
  std::vector<unsigned> ids_named(const Source &source, std::string_view name,
                                  bool for_wall = false) const {
    name = unquoted(name);
    std::array<std::vector<unsigned>, 3> found; // by name, in any letter case, by number
    std::vector<std::string> known;
    for (unsigned id = 0; id < conditions.size(); ++id)
      for (const std::string &alias : domain.boundary_names[id]) {
        const bool is_number = alias.starts_with('#');
        const std::string shown = alias.substr(is_number ? 1 : 0);
        if (fold(shown) == fold(name))
          found[is_number ? 2 : shown == name ? 0 : 1].push_back(id);
        if (std::find(known.begin(), known.end(), shown) == known.end())
          known.push_back(shown);
      }
    for (std::vector<unsigned> &ids : found)
      if (!ids.empty()) {
        std::erase_if(ids, [&](unsigned id) { return !for_wall && is_inner(id); });
        if (ids.empty())
          source.refuse("The curve " + quote(name) +
                        " lies inside the mesh, where it can only be a Wall.");
        return ids;
      }
    source.refuse("There is no boundary " + quote(name) + ". " +
                  (known.empty() ? "The mesh names none." : "Known: " + join(known) + ".") +
                  domain.naming_hint);
  }

  void claim(unsigned id, const Source &source, std::string_view name, const std::string &kind) {
    if (dim == 1 ? domain.periodic[0] : domain.box && id < n_sides<dim> && domain.periodic[id / 2])
      source.refuse("The boundary " + quote(name) + " is periodic already.");
    if (!claims[id].empty() && claims[id] != kind)
      source.refuse("The boundary " + quote(name) + " is " + claims[id] + " already.");
    claims[id] = kind;
  }

  /// Returns their ids.
  std::vector<unsigned> read_names(const Source &source, std::string_view names,
                                   const std::string &kind, const Pointer &boundary) {
    std::vector<unsigned> all;
    for (const std::string_view name : split(names, ',')) {
      const std::vector<unsigned> ids =
          ids_named(source, name, boundary->beyond() == Boundary<dim>::Beyond::mirror);
      problem.named_boundaries.push_back({source, std::string(name), ids});
      for (const unsigned id : ids) {
        claim(id, source, name, kind);
        conditions[id] = boundary;
        all.push_back(id);
      }
    }
    return all;
  }

  /// "left, right; top: 1"
  void read_no_slip(const Source &source, Pointer wall) {
    auto &speeds = problem.model.wall_speeds;
    speeds.assign(conditions.size(), nullptr);
    if (!source.empty() && problem.model.solvent == 0 && !problem.model.elastic())
      source.refuse(
          "It is a solvent or a polymer that sticks to a wall. Give a Fluid/Solvent viscosity.");
    if constexpr (dim == 2)
      if (problem.model.elastic())
        wall = std::make_shared<NoSlip>();
    for (const std::string_view item : read_items(source)) {
      const std::size_t colon = item.find(':');
      const auto speed = std::make_shared<Formula<dim>>(
          source, colon == std::string_view::npos ? "0" : trim(item.substr(colon + 1)), vocabulary,
          /*knows_time=*/true);
      for (const unsigned id :
           read_names(source, item.substr(0, colon), "a wall without slip", wall))
        if (std::exchange(speeds[id], speed) != nullptr)
          source.refuse("The boundary " + quote(domain.boundary_name(id)) + " is given twice.");
    }
  }

  /// Calls take(ids, name, formula) for each item of "left: 4.42; top: 0.1*sin(t)".
  template <typename Take>
  void for_formulas(const Source &source, const Take &take) {
    std::vector<bool> seen(conditions.size());
    for (const auto &[name, formula] : read_pairs(
             source,
             "Allowed: a name and a formula for each boundary, as in  left: 4.42; right: 2")) {
      const std::vector<unsigned> ids = ids_named(source, name);
      for (const unsigned id : ids) {
        if (seen[id])
          source.refuse("The boundary " + quote(name) + " is given twice.");
        seen[id] = true;
      }
      take(ids, name, formula);
    }
  }

  Forcing<dim> forcing(const Source &source, std::string_view formula,
                       const Vocabulary<dim> &words) const {
    return read_forcing(source, formula, words, problem.model.look);
  }

  template <typename Kind, typename... More>
  void read_kind(const Source &source, const More &...more) {
    for_formulas(source, [&](const std::vector<unsigned> &ids, std::string_view name,
                             std::string_view formula) {
      constexpr bool is_total = std::is_same_v<Kind, TotalDischarge<dim>>,
                     is_discharge = is_total || std::is_same_v<Kind, Discharge<dim>>;
      const Vocabulary<dim> &words = is_discharge ? with_height : vocabulary;
      const auto make = [&] {
        auto boundary =
            std::make_shared<Kind>(problem.model.fluid, forcing(source, formula, words), more...);
        if (is_discharge && problem.model.has_layers() &&
            !scan_formula(source, formula).names.contains("z"))
          boundary->profile = problem.model.layering.parabola(layer);
        return boundary;
      };
      const Formula<dim> given(source, formula, words, /*knows_time=*/true);
      if (is_total && given.varies_in_place())
        source.refuse("A total cannot vary in place. Allowed: formulas of t.");
      const bool is_inflow = is_discharge && !(given.is_constant() && given({}) == 0);
      problem.named_boundaries.push_back({source, std::string(name), ids, true, is_inflow});
      const Pointer shared = is_total ? make() : nullptr;
      for (const unsigned id : ids)
        if (auto *stream = dynamic_cast<Discharge<dim> *>(conditions[id].get());
            stream != nullptr && std::is_same_v<Kind, Depth<dim>>) {
          stream->depth = forcing(source, formula, words);
        } else {
          claim(id, source, name, "given by " + source.path);
          conditions[id] = is_total ? shared : make();
        }
    });
  }

  void read_conformations(const Settings::SigmaTexts &texts) {
    std::vector<SigmaFormulas<dim>> formulas(conditions.size());
    for (int i = 0; i < int(SigmaFormulas<dim>().size()); ++i) {
      const Source &source = sigma_source<dim>(texts, i);
      for_formulas(source, [&](const std::vector<unsigned> &ids, std::string_view name,
                               std::string_view formula) {
        for (const unsigned id : ids) {
          auto *const forced = dynamic_cast<Forced<dim> *>(conditions[id].get());
          if (forced == nullptr)
            source.refuse("The boundary " + quote(name) +
                          " has no Discharge or Depth to flow in with.");
          formulas[id][i].emplace(source, formula, with_height, /*knows_time=*/true);
          if (!problem.model.elastic())
            continue;
          InflowConformation<dim> &inflow = forced->conformation;
          inflow.at = conformation_function<dim>(formulas[id], problem.model.fluid);
          inflow.correlation = correlation_function<dim>(formulas[id], problem.model.fluid);
          if (i < Conformation<dim>::n_components)
            inflow.components[i] = forcing(source, formula, with_height);
          else
            inflow.shear_varies_in_time |= formulas[id][i]->varies_in_time();
        }
      });
    }
  }

  const int layer;
  const Vocabulary<dim> &vocabulary;
  const Vocabulary<dim> with_height;
  Problem<dim> &problem;
  const Domain<dim> &domain;
  std::vector<std::string> claims;
  std::set<unsigned> inner;
};

template <int dim>
void read_regions(const Settings &settings, const Vocabulary<dim> &vocabulary,
                  Problem<dim> &problem) {
  const Source &source = settings.boundaries.regions;
  const std::string allowed =
      "Allowed: a name and a formula for each, as in  inlet: x < 5; outlet: x > 280";
  Domain<dim> &domain = problem.domain;
  for (const auto &[given_name, text] : read_pairs(source, allowed)) {
    const std::string name(unquoted(given_name));
    if (name.empty() || name.find_first_of(",?<>=(#") != std::string::npos)
      source.refuse(allowed);
    const auto id = unsigned(domain.boundary_names.size());
    domain.boundary_names.push_back({name});
    domain.regions.push_back({id, [formula = Formula<dim>(source, text, vocabulary)](
                                      const Point<dim> &point) { return formula(point) != 0; }});
    domain.region_level = settings.adaptivity.levels;
    problem.named_boundaries.push_back({source, name, {id}, true});
  }
}

} // namespace

template <int dim>
void read_boundaries(const Settings &settings, const Vocabulary<dim> &vocabulary,
                     Problem<dim> &problem) {
  read_regions(settings, vocabulary, problem);
  Model<dim> &model = problem.model;
  const std::vector<NamedBoundary> regions = problem.named_boundaries;
  for (int layer = 0; layer < model.layering.size; ++layer) {
    problem.named_boundaries = regions;
    model.boundaries = BoundaryReader<dim>(settings, vocabulary, problem, layer).conditions;
    if (model.has_layers())
      model.layer_boundaries.push_back(model.boundaries);
  }
  std::erase_if(problem.domain.inner_ids, [&](const auto &edge) {
    return problem.model.boundaries[edge.second]->beyond() != Boundary<dim>::Beyond::mirror;
  });
}

template void read_boundaries(const Settings &, const Vocabulary<1> &, Problem<1> &);
template void read_boundaries(const Settings &, const Vocabulary<2> &, Problem<2> &);

} // namespace viscoflume::internal
