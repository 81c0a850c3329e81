#include <viscoflume/formats/table.h>
#include <viscoflume/numerics/sums.h>

#include <algorithm>
#include <cmath>

namespace viscoflume::internal {

void Table::shift(double offset) {
  for (double &position : x)
    position += offset;
}

void Table::scale(double of_x, double of_z) {
  for (std::size_t row = 0; row < x.size(); ++row) {
    x[row] *= of_x;
    z[row] *= of_z;
  }
}

std::array<double, 2> Table::range(double a, double b) const {
  a = std::clamp(a, x.front(), x.back());
  b = std::clamp(b, a, x.back());
  std::array<double, 2> ends = {(*this)(a), (*this)(b)};
  std::ranges::sort(ends);
  for (auto row = std::size_t(std::ranges::upper_bound(x, a) - x.begin());
       row < x.size() && x[row] < b; ++row)
    ends = {std::min(ends[0], z[row]), std::max(ends[1], z[row])};
  return ends;
}

double Table::mean(double a, double b) const {
  Mean<Vector<1>> sum;
  for (auto row = std::upper_bound(x.begin(), x.end(), a); a < b; ++row) {
    const double end = row == x.end() ? b : std::min(*row, b);
    sum.add({{(*this)(a + (end - a) / 2)}}, end - a);
    if ((a = end) == b)
      break;
  }
  return sum.value()[0];
}

bool Table::covers(double position) const {
  const double rounding = 1e-9 * (x.back() - x.front());
  return position >= x.front() - rounding && position <= x.back() + rounding;
}

std::optional<double> Table::row_between(double a, double b) const {
  const double rounding = 1e-14 * std::max(std::abs(a), std::abs(b));
  const auto first = std::upper_bound(x.begin(), x.end(), std::min(a, b) + rounding);
  const auto end = std::lower_bound(x.begin(), x.end(), std::max(a, b) - rounding);
  return first < end ? std::optional(first[(end - first) / 2]) : std::nullopt;
}

double Table::operator()(double position) const {
  const auto i = std::upper_bound(x.begin() + 1, x.end() - 1, position) - x.begin();
  if (is_stepped)
    return position < x[i] ? z[i - 1] : z[i];
  return z[i - 1] + (z[i] - z[i - 1]) * ((position - x[i - 1]) / (x[i] - x[i - 1]));
}

} // namespace viscoflume::internal
