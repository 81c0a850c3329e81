#include <viscoflume/formats/text.h>
#include <viscoflume/numerics/number_text.h>
#include <viscoflume/parameters/formula_text.h>
#include <viscoflume/setup/subjects.h>

namespace viscoflume::internal {

namespace {

/// The table with so many rows that straight lines between them are straight in the logarithms, as
/// measured curves nearly are.
Table in_logarithms(const Table &table) {
  constexpr double ratio = 1.01;
  const std::vector<double> &rows = table.positions();
  std::vector<double> rates, values;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const double from = rows[i], to = rows[std::min(i + 1, rows.size() - 1)], low = table(from),
                 high = table(to);
    const bool is_curved = from > 0 && low > 0 && high > 0;
    const int n = is_curved ? int(std::log(to / from) / std::log(ratio)) + 1 : 1;
    for (int k = 0; k < n; ++k) {
      rates.push_back(k == 0 ? from : from * std::pow(to / from, double(k) / n));
      values.push_back(k == 0 ? low : low * std::pow(high / low, double(k) / n));
    }
  }
  return {rates, values, table.first_line(), /*in_steps=*/false};
}

/// A rheometer's export may begin with the stress, the time or the number of the point.
void check_argument(const Source &source, const std::string &name, const Datum &datum) {
  const std::string header = fold(datum.argument);
  const auto says = [&](const char *word) { return header.find(word) != std::string::npos; };
  if (!header.empty() && header != "x" && !header.starts_with("x ") &&
      std::ranges::none_of(std::array{"rate", "gamma", "γ", "ɣ", "/s", "s-1", "s^-1", "s⁻¹"}, says))
    source.refuse(
        "The argument of " + name + " is its column " + quote(datum.argument) +
        ", which seems to be no shear rate. Put the rates first in the file, and call them  x.");
}

/// Samples a flow curve at the corners of a FlowPolygon.
class CurveReader {
public:
  CurveReader(const Settings &settings, const Vocabulary<1> &vocabulary)
      : source(settings.flow_curve), formula(source, vocabulary),
        stresses(FlowPolygon::n_sides + 1) {
    sample();
    take_yield_stress(settings.shear.yield_stress);
    check_rise();
    if (formula.reads_tables()) {
      measured = {rate(first), rate(last)};
      continue_as_powers();
    }
    constexpr double least_index = 0.01;
    if (!(index_between(FlowPolygon::n_sides - decade, FlowPolygon::n_sides) > least_index))
      source.refuse("The stress levels off at " + rounded(stresses.back()) +
                    ". Allowed: one that goes on rising with the rate.");
  }

  const Source &source;
  const Formula<1> formula;
  std::vector<double> stresses;
  std::optional<std::array<double, 2>> measured;

private:
  static constexpr int decade = 49; ///< in corners

  static double rate(int corner) { return FlowPolygon::rate_of_corner(corner); }

  /// NaN where it has no value.
  double trial(int corner) const {
    try {
      return formula({{rate(corner)}});
    } catch (const InputError &) {
      return NAN;
    }
  }

  /// A formula need not make sense at rest, nor a table beyond its rows.
  void sample() {
    for (int i = 0; i <= FlowPolygon::n_sides; ++i)
      stresses[i] = i == 0 || formula.reads_tables() ? trial(i) : formula({{rate(i)}});
    while (first < last && std::isnan(stresses[first]))
      ++first;
    while (first < last && std::isnan(stresses[last]))
      --last;
    // Where it has no value, the formula's own error says why.
    if (first == last) {
      formula({{rate(FlowPolygon::n_sides / 2)}});
      source.refuse("Its table needs a range of rates above 0.");
    }
    for (int i = first; i <= last; ++i)
      if (std::isnan(stresses[i]))
        formula({{rate(i)}});
  }

  /// Fluid/Yield stress adds to a curve that starts from 0. A measured one contains it.
  void take_yield_stress(double given) {
    double &at_rest = stresses[0];
    if (std::isnan(at_rest) && formula.reads_tables()) {
      if (given >= stresses[first] && given > 0)
        source.refuse("Measured stresses contain the Fluid/Yield stress, " + rounded(given) +
                      ", but these begin at " + rounded(stresses[first]) +
                      ". Lower it, or add it to them in the formula.");
      at_rest = given;
    } else if (std::isnan(at_rest) || at_rest == 0) {
      // As (10/rate + 2)*rate does, it may still tend to a yield stress.
      constexpr double level = 1e-3;
      const bool has_limit =
          std::isnan(at_rest) && stresses[1 + decade] - stresses[1] < level * stresses[1];
      at_rest = has_limit ? stresses[1] : 0;
      if (!has_limit)
        for (double &stress : stresses)
          stress += given;
    }
    if (given > 0 && std::abs(at_rest - given) > 1e-3 * given)
      source.refuse("It has the yield stress " + rounded(at_rest) +
                    " at rest, and Fluid/Yield stress gives another. Keep one of them.");
    if (at_rest < 0)
      source.refuse("The stress at rest is " + rounded(at_rest) + ". Allowed: 0 or more.");
  }

  void check_rise() {
    double peak = stresses[0], rate_of_peak = 0;
    for (int i = first; i <= last; ++i) {
      constexpr double rounding = 1e-9;
      if (stresses[i] < (1 - rounding) * peak)
        source.refuse(
            "The stress falls from " + rounded(peak) + " at the rate " + rounded(rate_of_peak, 3) +
            ". Allowed: one that rises. If these are viscosities, multiply them by  rate.");
      peak = stresses[i] = std::max(stresses[i], peak);
      rate_of_peak = rate(i);
    }
  }

  /// That of the power law through the excess stresses at two corners.
  double index_between(int low, int high) const {
    return std::log((stresses[high] - stresses[0] + tiny) / (stresses[low] - stresses[0] + tiny)) /
           std::log(rate(high) / rate(low));
  }

  /// With the slopes of its first and its last half of a decade.
  void continue_as_powers() {
    const int span = std::min(decade / 2, last - first);
    const double below = index_between(first, first + span),
                 above = index_between(last - span, last);
    for (int i = 1; i <= FlowPolygon::n_sides; ++i)
      if (const int end = std::clamp(i, first, last); i != end)
        stresses[i] = stresses[0] + (stresses[end] - stresses[0]) *
                                        std::pow(rate(i) / rate(end), i < first ? below : above);
  }

  int first = 1, last = FlowPolygon::n_sides; ///< the corners at which it has values
};

} // namespace

template <int dim>
std::pair<double, std::shared_ptr<const FlowPolygon>>
read_flow_curve(const Settings &settings, const Vocabulary<dim> &vocabulary) {
  if (settings.flow_curve.empty())
    return {settings.shear.yield_stress / settings.density, nullptr};
  Vocabulary<1> words{
      .constants = vocabulary.constants, .usage = vocabulary.usage, .abscissa = "rate"};
  for (const auto &[name, datum] : vocabulary.data)
    if (datum.table &&
        scan_formula(settings.flow_curve, settings.flow_curve.text).names.contains(name)) {
      check_argument(settings.flow_curve, name, datum);
      (words.data[name] = datum).table = std::make_shared<Table>(in_logarithms(*datum.table));
    }
  CurveReader curve(settings, words);
  for (double &stress : curve.stresses)
    stress /= settings.density;
  const auto polygon = std::make_shared<FlowPolygon>(curve.stresses);
  polygon->measured = curve.measured;
  return {curve.stresses[0], polygon};
}

template std::pair<double, std::shared_ptr<const FlowPolygon>>
read_flow_curve(const Settings &, const Vocabulary<1> &);
template std::pair<double, std::shared_ptr<const FlowPolygon>>
read_flow_curve(const Settings &, const Vocabulary<2> &);

} // namespace viscoflume::internal
