#include <viscoflume/physics/layers/sheared.h>
#include <viscoflume/physics/state_text.h>
#include <viscoflume/setup/conformation.h>

namespace viscoflume::internal {

template <int dim>
std::function<Conformation<dim>(const Point<dim> &, double)>
conformation_function(const SigmaFormulas<dim> &formulas, const FluidParameters &parameters) {
  if (std::none_of(formulas.begin(), formulas.end() - dim,
                   [](const auto &f) { return f.has_value(); }))
    return nullptr;
  return
      [formulas, parameters, fluid = Fluid<dim>(parameters)](const Point<dim> &point, double time) {
        Conformation<dim> sigma = fluid.equilibrium();
        for (int i = 0; i < sigma.n_components; ++i)
          if (formulas[i])
            sigma[i] = (*formulas[i])(point, time);
        if (fluid.admissible(sigma))
          return sigma;

        // Blame the largest component for too much stretch; else a diagonal one below 0; else σxy.
        const bool overstretched = is_admissible(sigma, 0);
        const auto guilt = [&](int i) {
          const bool diagonal = dim == 1 || i != 1;
          return overstretched ? sigma[i] : diagonal ? (sigma[i] <= 0 ? 2.0 : 0.0) : 1.0;
        };
        int culprit = -1;
        for (int i = 0; i < sigma.n_components; ++i)
          if (formulas[i] && (culprit < 0 || guilt(i) > guilt(culprit)))
            culprit = i;
        const std::string values =
            describe(State<dim>{0, {}, sigma}, {true, 1}, Field::Kind::conformation);
        formulas[culprit]->refuse_at(
            {point, time}, values + ".\n  Allowed: " +
                               (overstretched ? "a trace below the Extensibility, " +
                                                    exact(parameters.extensibility) +
                                                    "; here it is " + rounded(trace(sigma)) + "."
                                              : "a positive definite sigma."));
      };
}

template <int dim>
std::function<Vector<dim>(const Point<dim> &, double)>
correlation_function(const SigmaFormulas<dim> &formulas, const FluidParameters &parameters) {
  constexpr int first = Sheared<dim>::n_plane;
  if (!formulas[first] && !formulas.back())
    return nullptr;
  return
      [formulas, plane = conformation_function<dim>(formulas, parameters),
       equilibrium = Fluid<dim>(parameters).equilibrium()](const Point<dim> &point, double time) {
        Sheared<dim> sigma{plane ? plane(point, time) : equilibrium, {}};
        for (int i = first; i < sigma.n_components; ++i)
          sigma[i] = formulas[i] ? (*formulas[i])(point, time) : 0;
        const Vector<dim> c = correlation_of(sigma);
        if (dot(c, c) >= 1)
          (formulas[first] ? formulas[first] : formulas.back())
              ->refuse_at({point, time},
                          "a shear of " + rounded(norm(sigma.s)) +
                              " is too large for the other components.\n  Allowed: a positive "
                              "definite sigma, as with Sigma xx = 1 + 2 (Sigma xz)^2.");
        return c;
      };
}

template std::function<Vector<1>(const Point<1> &, double)>
correlation_function<1>(const SigmaFormulas<1> &, const FluidParameters &);
template std::function<Vector<2>(const Point<2> &, double)>
correlation_function<2>(const SigmaFormulas<2> &, const FluidParameters &);
template std::function<Conformation<1>(const Point<1> &, double)>
conformation_function<1>(const SigmaFormulas<1> &, const FluidParameters &);
template std::function<Conformation<2>(const Point<2> &, double)>
conformation_function<2>(const SigmaFormulas<2> &, const FluidParameters &);

} // namespace viscoflume::internal
