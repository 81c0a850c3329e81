#include <viscoflume/physics/laws.h>
#include <viscoflume/physics/relaxation_law.h>

namespace viscoflume::internal {

namespace {

/// λ σ' = −(σ − I) − α (σ − I)²
struct Giesekus {
  double mobility;

  template <int dim, typename Number>
  Conformation<dim, Number> operator()(const Conformation<dim, Number> &sigma) const {
    const auto deficit = Conformation<dim, Number>::isotropic(1.0) - sigma;
    return deficit - mobility * square(deficit);
  }
};

/// Linear Phan-Thien–Tanner: λ σ' = −(1 + ε tr(σ − I)) (σ − I)
struct PhanThienTanner {
  double epsilon;

  template <int dim, typename Number>
  Conformation<dim, Number> operator()(const Conformation<dim, Number> &sigma) const {
    const auto deficit = Conformation<dim, Number>::isotropic(1.0) - sigma;
    return (1.0 - epsilon * trace(deficit)) * deficit;
  }
};

} // namespace

template <int dim>
RelaxationLaw<dim> giesekus_law(double mobility) {
  return make_relaxation_law<dim>(Giesekus{mobility});
}

template <int dim>
RelaxationLaw<dim> ptt_law(double epsilon) {
  return make_relaxation_law<dim>(PhanThienTanner{epsilon});
}

template RelaxationLaw<1> giesekus_law<1>(double);
template RelaxationLaw<2> giesekus_law<2>(double);
template RelaxationLaw<1> ptt_law<1>(double);
template RelaxationLaw<2> ptt_law<2>(double);

} // namespace viscoflume::internal
