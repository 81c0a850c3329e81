#pragma once

// The stress, the waves and the shocks of several modes hold only their mean σ, weighted by their
// moduli. So the transport works on that, as on one polymer, and each mode is stored as its
// departure D from it:
//
//     σ_mode = σ + L D Lᵀ,      σ = L Lᵀ.
//
// A motion maps all modes alike, and so can only turn D, as it turns a layer's correlation. A mode
// is admissible if I + D is positive definite, and its free energy is convex in D. So D travels
// with the fluid like a dye, through shocks too.

#include <viscoflume/physics/layers/sheared.h>

namespace viscoflume::internal {

/// The horizontal part of σ.
template <int dim, typename Number>
Block<dim, Number> horizontal_block(const Conformation<dim, Number> &sigma) {
  if constexpr (dim == 1)
    return {{sigma.xx}};
  else
    return {{sigma.xx, sigma.xy, sigma.xy, sigma.yy}};
}

/// The map D → L D Lᵀ and its inverse, for the mean σ = L Lᵀ.
template <typename Sigma>
class ModeFrame;

/// L is the symmetric root.
template <int dim, typename Number>
class ModeFrame<Conformation<dim, Number>> {
public:
  using Sigma = Conformation<dim, Number>;

  explicit ModeFrame(const Sigma &mean) {
    if constexpr (dim == 1) {
      forth = {{{1.0}}, mean.xx, mean.zz};
      back = {{{1.0}}, 1.0 / mean.xx, 1.0 / mean.zz};
    } else {
      const Block<2, Number> root = horizontal_root(mean);
      const Number squared = sum_of_diagonal(root); // of its factor
      forth = {root, 1.0 / squared, mean.zz};
      back = {adjugate(root), 1.0 / (squared * horizontal_determinant(mean)), 1.0 / mean.zz};
    }
  }

  Sigma difference(const Sigma &departure) const { return forth(departure); }
  Sigma departure(const Sigma &difference) const { return back(difference); }

private:
  struct Map {
    Block<dim, Number> matrix;
    Number horizontal, vertical;

    Sigma operator()(const Sigma &s) const {
      const Block<dim, Number> image = horizontal * congruent(matrix, horizontal_block(s));
      if constexpr (dim == 1)
        return {image[0], vertical * s.zz};
      else
        return {image[0], 0.5 * (image[1] + image[2]), image[3], vertical * s.zz};
    }
  };

  Map forth, back;
};

/// L has that root, and below it the row √σzz (c, √(1 − |c|²)).
template <int dim, typename Number>
class ModeFrame<Sheared<dim, Number>> {
public:
  using Sigma = Sheared<dim, Number>;

  explicit ModeFrame(const Sigma &mean) {
    const Number height = sqrt(mean.plane.zz);
    const Block<dim, Number> root = Number(1.0 / height) * shear_scale(mean.plane);
    const Vector<dim, Number> row = product(inverted(root), mean.s);
    const Number corner = sqrt(mean.plane.zz - dot(row, row));
    forth = Block<dim + 1, Number>::of([&](int i, int j) -> Number {
      return i < dim ? j < dim ? root(i, j) : 0.0 : j < dim ? row[j] : corner;
    });
    back = inverted(forth);
  }

  Sigma difference(const Sigma &departure) const {
    return as_sheared(congruent(forth, as_matrix(departure)));
  }
  Sigma departure(const Sigma &difference) const {
    return as_sheared(congruent(back, as_matrix(difference)));
  }

private:
  Block<dim + 1, Number> forth, back;
};

/// The sum of the squared eigenvalues of A⁻¹ Δ. If it is below 1, A + Δ is positive definite with
/// A.
template <int n, typename Number>
Number relative_square(const Block<n, Number> &a, const Block<n, Number> &change) {
  const Block<n, Number> cofactors = adjugate(a), ratio = product(cofactors, change);
  const Number determinant = product(a, cofactors)[0];
  return sum_of_diagonal(product(ratio, ratio)) / (determinant * determinant + 1e-100);
}

template <int dim, typename Number>
Number relative_square(const Conformation<dim, Number> &a,
                       const Conformation<dim, Number> &change) {
  return relative_square(horizontal_block(a), horizontal_block(change)) +
         relative_square(Block<1, Number>{{a.zz}}, Block<1, Number>{{change.zz}});
}

template <int dim, typename Number>
Number relative_square(const Sheared<dim, Number> &a, const Sheared<dim, Number> &change) {
  return relative_square(as_matrix(a), as_matrix(change));
}

/// The change of a tensor that turns about the vertical, per angle.
template <typename Number>
Conformation<2, Number> turning(const Conformation<2, Number> &s) {
  return {-2.0 * s.xy, s.xx - s.yy, 2.0 * s.xy, 0.0};
}

template <typename Number>
Sheared<2, Number> turning(const Sheared<2, Number> &sigma) {
  return {turning(sigma.plane), {{-sigma.s[1], sigma.s[0]}}};
}

/// The tensor after a rotation that takes the x axis to this unit vector.
template <typename Number>
Conformation<2, Number> turned_to(const Conformation<2, Number> &sigma,
                                  const Vector<2, Number> &axis) {
  return from_frame(State<2, Number>{0.0, {}, sigma}, axis).sigma;
}

template <typename Number>
Sheared<2, Number> turned_to(const Sheared<2, Number> &sigma, const Vector<2, Number> &axis) {
  return {turned_to(sigma.plane, axis), from_frame(sigma.s, axis)};
}

} // namespace viscoflume::internal
