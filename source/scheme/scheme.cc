#include <viscoflume/scheme/factory.h>

namespace viscoflume::internal {

template <int dim>
std::unique_ptr<Scheme<dim>> make_scheme(const Model<dim> &model,
                                         const SchemeParameters &parameters, const Ranks &ranks) {
  const auto make = [&]<typename Solver>(std::type_identity<Solver>) {
    return parameters.vectorise ? make_scheme_for<Solver, PackFor<dim>>(model, parameters, ranks)
                                : make_scheme_for<Solver, double>(model, parameters, ranks);
  };
  if (!model.elastic())
    return make(std::type_identity<RiemannSolver<dim, false>>());
  return make(std::type_identity<RiemannSolver<dim, true>>());
}

template std::unique_ptr<Scheme<1>> make_scheme(const Model<1> &, const SchemeParameters &,
                                                const Ranks &);
template std::unique_ptr<Scheme<2>> make_scheme(const Model<2> &, const SchemeParameters &,
                                                const Ranks &);

} // namespace viscoflume::internal
