#pragma once

#include <viscoflume/formats/table.h>
#include <viscoflume/mesh/box_index.h>
#include <viscoflume/parameters/formula_text.h>
#include <viscoflume/scheme/model/forcing.h>

#include <map>
#include <memory>

namespace viscoflume::internal {

/// A file of `Data`: a table, or else a function of x and y.
struct Datum {
  std::string file;
  std::shared_ptr<const Table> table{};
  std::function<double(const Point<2> &)> map{};           ///< NaN where it has no data
  double detail = std::numeric_limits<double>::infinity(); ///< see Detail::width
  Detail::Edges edges{};                                   ///< of polygons
  std::optional<double>
      elsewhere{}; ///< a map's value where it has none, unless a third argument gives one
  std::optional<Extent> extent{}; ///< of polygons
  std::string start_date{};       ///< what 0 is in a table of dates
  std::string argument{};         ///< the header of a table's argument, if it has one

  /// Why a formula that scales it, or its argument, is refused: it may be converting by hand.
  std::string doubt_of_value{}, doubt_of_argument{};
  bool is_length = false; ///< by its declared unit
};

/// What the formulas of a case do.
struct Usage {
  std::multimap<std::string, Calls> calls{}; ///< of the data
  std::vector<std::string> of_time{};        ///< the texts of those that hold t
};

/// The names that formulas know, besides the coordinates and the functions of mathematics.
template <int dim>
struct Vocabulary {
  std::map<std::string, double> constants{};
  std::map<std::string, Datum> data{};
  std::function<double(const Point<dim> &)> bed{}; ///< empty until the bed has been read

  /// The bed, but with its slope kept up to the edge of its data. Empty if that is the same.
  std::function<double(const Point<dim> &)> ground{};

  Usage *usage = nullptr;     ///< gathers that of whole formulas. May be null
  std::string abscissa = "x"; ///< what the first coordinate is called
};

/// pi, and the list "h0=1, x0=0.5".
std::map<std::string, double> read_constants(const Source &source);

/// For Source::evaluate. The list is read only if a formula needs it.
decltype(Source::evaluate) constant_formulas(const Source &constants);

/// Whether formulas give the name a meaning of their own.
bool is_reserved(const std::string &name);

/// A time before the end from which on no formula that has been read changes any more, anywhere in
/// the extent; or else the end. It may be late by `look`, or if bounds_of() cannot tell.
template <int dim>
double steady_from(const Vocabulary<dim> &vocabulary, const Extent &extent, double end,
                   double look);

/// A muParser expression in x, y and perhaps t. Its errors name the entry that it came from.
template <int dim>
class Formula final : public Function<dim> {
public:
  /// `text` is the source's value or a part of it.
  Formula(Source source, std::string_view text, const Vocabulary<dim> &vocabulary,
          bool knows_time = false);
  Formula(const Source &whole, const Vocabulary<dim> &vocabulary, bool knows_time = false)
      : Formula(whole, whole.text, vocabulary, knows_time) {}

  /// Throws InputError if the value is not finite.
  double value(const Site<dim> &site) const override { return parser ? evaluate(site) : constant; }
  double operator()(const Point<dim> &point, double time = 0) const { return value({point, time}); }

  bool reads_bed() const { return uses_bed; }
  bool is_constant() const { return !parser; }
  bool varies_in_place() const override { return uses_place; }
  bool varies_in_time() const override { return uses_time; }
  bool reads_tables() const override { return uses_tables; }

  const Detail &detail() const override { return of_data; }

  std::optional<double> knot_between(const Site<dim> &a, const Site<dim> &b) const override;

  Bounds bounds(const Extent &box, const Span &span) const override;

  [[noreturn]] void refuse_at(const Site<dim> &site, const std::string &what) const override;

private:
  struct Parser;

  double evaluate(const Site<dim> &site) const;

  Source source;
  std::shared_ptr<Parser> parser;
  double constant = 0;
  Detail of_data;
  std::string abscissa;
  bool uses_place = false, uses_time = false, uses_tables = false, uses_bed = false;
};

/// A formula of place and time, for means over faces or cells and over steps.
template <int dim>
Forcing<dim> read_forcing(const Source &source, std::string_view text,
                          const Vocabulary<dim> &vocabulary, double look);

} // namespace viscoflume::internal
