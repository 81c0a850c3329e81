#include <viscoflume/numerics/number_text.h>
#include <viscoflume/scheme/boundaries/forced.h>
#include <viscoflume/scheme/boundaries/open.h>
#include <viscoflume/scheme/boundaries/wall.h>
#include <viscoflume/setup/conformation.h>
#include <viscoflume/setup/subjects.h>

#include <algorithm>

namespace viscoflume::internal {

namespace {

template <int dim>
class BoundaryReader {
public:
  BoundaryReader(const Settings &s, const Constants &the_constants, const Domain<dim> &the_domain,
                 const FluidParameters &the_fluid)
      : conditions(the_domain.boundary_names.size()), constants(the_constants), domain(the_domain),
        fluid(the_fluid), claims(conditions.size()) {
    read_names<Wall<dim>>(s.boundaries.wall, "a wall");
    read_names<Open<dim>>(s.boundaries.open, "open");
    read_discharges(s.boundaries.discharge);
    read_depths(s.boundaries.depth);
    read_conformations(s);
    for (auto &condition : conditions)
      if (!condition && s.boundaries.walls_by_default)
        condition = std::make_shared<Wall<dim>>();
      else if (!condition)
        condition = std::make_shared<Open<dim>>();
  }

  std::vector<std::shared_ptr<Boundary<dim>>> conditions;

private:
  std::vector<unsigned> ids_named(const Source &source, std::string_view name) const {
    name = unquoted(name);
    std::vector<unsigned> exact, similar;
    std::vector<std::string> known;
    for (unsigned id = 0; id < conditions.size(); ++id)
      for (const std::string &alias : domain.boundary_names[id]) {
        if (fold(alias) == fold(name))
          (alias == name ? exact : similar).push_back(id);
        if (std::find(known.begin(), known.end(), alias) == known.end())
          known.push_back(alias);
      }
    if (exact.empty() && similar.empty())
      source.refuse("There is no boundary " + quote(name) + ". " +
                    (known.empty() ? "The mesh names none." : "Known: " + join(known) + "."));
    return exact.empty() ? similar : exact;
  }

  void claim(unsigned id, const Source &source, std::string_view name, const std::string &kind) {
    if (dim == 1 ? domain.periodic[0] : domain.box && domain.periodic[id / 2])
      source.refuse("The boundary " + quote(name) + " is periodic already.");
    if (!claims[id].empty() && claims[id] != kind)
      source.refuse("The boundary " + quote(name) + " is " + claims[id] + " already.");
    claims[id] = kind;
  }

  template <typename Kind>
  void read_names(const Source &source, const std::string &kind) {
    for (const std::string_view name : split(source.text, ','))
      for (const unsigned id : ids_named(source, name)) {
        claim(id, source, name, kind);
        conditions[id] = std::make_shared<Kind>();
      }
  }

  Forced<dim> &forced(unsigned id, const Formula<dim> &formula) {
    if (!conditions[id])
      conditions[id] = std::make_shared<Forced<dim>>(fluid);
    auto &boundary = dynamic_cast<Forced<dim> &>(*conditions[id]);
    boundary.unsteady |= formula.varies_in_time();
    return boundary;
  }

  /// Calls take(id, name, formula) for each boundary in "left: 4.42; top: 0.1*sin(t)".
  template <typename Take>
  void for_formulas(const Source &source, const Take &take) {
    std::vector<bool> seen(conditions.size());
    for (const std::string_view item : split(source.text, ';')) {
      if (item.empty())
        continue;
      const auto colon = item.find(':');
      if (colon == std::string::npos)
        source.refuse(
            "Allowed: a name and a formula for each boundary, as in  left: 4.42; right: 2");
      const std::string_view name = trim(item.substr(0, colon));
      for (const unsigned id : ids_named(source, name)) {
        if (seen[id])
          source.refuse("The boundary " + quote(name) + " is given twice.");
        seen[id] = true;
        const Formula<dim> formula(source, item.substr(colon + 1), constants, true);
        take(id, name, formula);
      }
    }
  }

  void read_discharges(const Source &source) {
    for_formulas(source, [&](unsigned id, std::string_view name, const Formula<dim> &formula) {
      claim(id, source, name, "forced");
      forced(id, formula).discharge_data = formula;
    });
  }

  void read_depths(const Source &source) {
    for_formulas(source, [&](unsigned id, std::string_view name, const Formula<dim> &formula) {
      claim(id, source, name, "forced");
      forced(id, formula).depth_data = [formula](const Point<dim> &point, double time) {
        const double depth = formula(point, time);
        if (depth < 0)
          formula.refuse_at(point, time,
                            "the depth is negative, " + rounded(depth) + ". Allowed: 0 or more.");
        return depth;
      };
    });
  }

  void read_conformations(const Settings &s) {
    std::vector<SigmaFormulas<dim>> formulas(conditions.size());
    for (int i = 0; i < Conformation<dim>::n_components; ++i) {
      const Source &source = sigma_source<dim>(s.boundaries.sigma, i);
      for_formulas(source, [&](unsigned id, std::string_view name, const Formula<dim> &formula) {
        if (claims[id] != "forced")
          source.refuse("The boundary " + quote(name) +
                        " has no Discharge or Depth to flow in with.");
        formulas[id][i] = formula;
        if (fluid.elastic_modulus > 0)
          forced(id, formula).conformation = conformation_function<dim>(formulas[id], fluid);
      });
    }
  }

  const Constants &constants;
  const Domain<dim> &domain;
  const FluidParameters &fluid;
  std::vector<std::string> claims;
};

} // namespace

template <int dim>
std::vector<std::shared_ptr<Boundary<dim>>>
read_boundaries(const Settings &settings, const Constants &constants, const Domain<dim> &domain,
                const Model<dim> &model) {
  return BoundaryReader<dim>(settings, constants, domain, model.fluid).conditions;
}

template std::vector<std::shared_ptr<Boundary<1>>>
read_boundaries(const Settings &, const Constants &, const Domain<1> &, const Model<1> &);
template std::vector<std::shared_ptr<Boundary<2>>>
read_boundaries(const Settings &, const Constants &, const Domain<2> &, const Model<2> &);

} // namespace viscoflume::internal
