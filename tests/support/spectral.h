#pragma once

// An independent reference for smooth flows: the equations in primitive form, by Fourier
// collocation and classical Runge–Kutta. It shares no formula with the library.

#include <viscoflume/physics/fluid_parameters.h>
#include <viscoflume/physics/state.h>

#include <functional>
#include <numbers>
#include <valarray>
#include <vector>

namespace viscoflume::testing {

template <int dim>
class Spectral {
public:
  using Field = std::valarray<double>;
  using Fields = std::vector<Field>;

  FluidParameters fluid;
  double period = 1, manning = 0;
  std::size_t n = dim == 1 ? 96 : 40; ///< points a direction; even

  void solve(const std::function<State<dim>(const Vector<dim> &)> &initial,
             const std::function<double(const Vector<dim> &)> &bed_height, double end, int steps) {
    const std::size_t size = dim == 1 ? n : n * n;
    q.assign(State<dim>::n_components, Field(size));
    bed.resize(size);
    for (std::size_t k = 0; k < size; ++k) {
      const auto point = internal::tabulate<Vector<dim>>(
          [&](int d) { return period * double(d == 0 ? k % n : k / n) / double(n); });
      bed[k] = bed_height(point);
      for (std::size_t i = 0; i < q.size(); ++i)
        q[i][k] = initial(point)[int(i)];
    }
    const double dt = end / steps;
    for (int step = 0; step < steps; ++step) {
      const Fields k1 = rate(q), k2 = rate(plus(q, dt / 2, k1)), k3 = rate(plus(q, dt / 2, k2));
      const Fields k4 = rate(plus(q, dt, k3));
      q = plus(plus(plus(plus(q, dt / 6, k1), dt / 3, k2), dt / 3, k3), dt / 6, k4);
    }
  }

  /// The trigonometric interpolant.
  double operator()(int field, const Vector<dim> &point) const {
    std::array<Field, 2> kernel = {Field(1.0, n), Field(1.0, n)};
    for (int d = 0; d < dim; ++d)
      for (std::size_t i = 0; i < n; ++i)
        if (const double a = pi * (point[d] / period - double(i) / double(n));
            std::abs(std::sin(a)) > 1e-12)
          kernel[d][i] = std::sin(double(n) * a) / (double(n) * std::tan(a));
    double sum = 0;
    for (std::size_t j = 0; j < (dim == 1 ? 1 : n); ++j)
      for (std::size_t i = 0; i < n; ++i)
        sum += q[field][j * n + i] * kernel[0][i] * kernel[1][j];
    return sum;
  }

private:
  static constexpr double pi = std::numbers::pi;

  static Fields plus(Fields a, double factor, const Fields &b) {
    for (std::size_t i = 0; i < a.size(); ++i)
      a[i] += factor * b[i];
    return a;
  }

  Field derivative(const Field &values, int d) const {
    Field result(0.0, values.size());
    const std::size_t stride = d == 0 ? 1 : n;
    for (std::size_t shift = 1; shift < n; ++shift) {
      const double weight =
          (shift % 2 == 1 ? pi : -pi) / period / std::tan(pi * double(shift) / double(n));
      for (std::size_t line = 0; line < values.size() / n; ++line)
        for (std::size_t i = 0, start = d == 0 ? line * n : line; i < n; ++i)
          result[start + i * stride] +=
              weight * values[start + (i + shift < n ? i + shift : i + shift - n) * stride];
    }
    return result;
  }

  Fields rate(const Fields &w) const {
    const double lambda = fluid.relaxation_time, k = 2 * (1 - fluid.slip);
    const auto dx = [&](const Field &v) { return derivative(v, 0); };
    const Field &h = w[0], &u = w[1], &xx = w[1 + dim], &zz = w.back();
    const Field trace = dim == 1 ? Field(xx + zz) : Field(xx + zz + w[w.size() - 2]);
    const Field f = 1.0 / (1.0 - trace / fluid.extensibility), m = fluid.elastic_modulus * f * h;
    const Field ux = dx(u);
    Fields r(w.size());
    for (std::size_t i = 0; i < w.size(); ++i)
      r[i] = -u * dx(w[i]);
    r[0] -= h * ux;
    r[1] -= fluid.gravity * dx(h + bed) + dx(m * (zz - xx)) / h;
    r[1 + dim] += k * xx * ux + (1.0 - f * xx) / lambda;
    r.back() += -k * zz * ux + (1.0 - f * zz) / lambda;
    if constexpr (dim == 1) {
      r[1] -= fluid.gravity * manning * manning * std::abs(u) * u / std::pow(h, 4.0 / 3);
    } else {
      const auto dy = [&](const Field &v) { return derivative(v, 1); };
      const Field &v = w[2], &xy = w[4], &yy = w[5];
      const Field uy = dy(u), vx = dx(v), vy = dy(v);
      for (std::size_t i = 0; i < w.size(); ++i)
        r[i] -= v * dy(w[i]);
      r[0] -= h * vy;
      r[1] += dy(m * xy) / h;
      r[2] += -fluid.gravity * dy(h + bed) + (dx(m * xy) - dy(m * (zz - yy))) / h;
      r[3] += 2.0 * uy * xy;
      r[4] += (ux + vy) * xy + vx * xx + uy * yy - f * xy / lambda;
      r[5] += 2.0 * (vx * xy + vy * yy) + (1.0 - f * yy) / lambda;
      r[6] -= 2.0 * zz * vy;
    }
    return r;
  }

  Fields q;
  Field bed;
};

} // namespace viscoflume::testing
