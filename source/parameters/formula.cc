#include <viscoflume/numerics/number_text.h>
#include <viscoflume/parameters/formula.h>
#include <viscoflume/parameters/formula_bounds.h>
#include <viscoflume/parameters/formula_text.h>

#include <muParser.h>

#include <bit>
#include <numbers>

namespace viscoflume::internal {

namespace {

/// muParser's functions carry no data, so they find that of the running formula here.
struct Evaluation {
  double x = 0, y = 0, t = 0, bed = 0;
  std::vector<Datum> data;
  std::vector<std::pair<const Table *, double>> lookups;
  std::uint64_t salt = 0, n_draws = 0;
  bool is_trial = false; ///< only the syntax is of interest
};

thread_local Evaluation *running = nullptr;

double table_value(double number, double argument) {
  const Datum &datum = running->data[std::size_t(number)];
  const Table &table = *datum.table;
  if (!running->is_trial && !table.covers(argument))
    throw InputError(
        datum.file + ", whose numbers start on line " + std::to_string(table.first_line()) +
        ", runs from " + exact(table.first_x()) + " to " + exact(table.last_x()) +
        ", and is asked for " + rounded(argument, 10) + "." +
        (datum.start_date.empty()
             ? ""
             : " These are seconds from " + datum.start_date + "; see Time/Start date."));
  running->lookups.emplace_back(&table, argument);
  return table(argument);
}

/// The arguments are the number of the map, x, y, and perhaps the value where it has no data.
double map_value(const double *arguments, int count) {
  if (count != 3 && count != 4)
    throw mu::ParserError("a raster or polygons take x, y, and perhaps a value for no data");
  const Datum &datum = running->data[std::size_t(arguments[0])];
  const double value = running->is_trial ? 0 : datum.map({{arguments[1], arguments[2]}});
  if (std::isnan(value) && count == 3 && !datum.elsewhere)
    throw InputError(datum.file + " has no data here. A third argument gives the value for such "
                                  "places, as in  n(x, y, 0.03)");
  return !std::isnan(value) ? value : count == 4 ? arguments[3] : *datum.elsewhere;
}

/// A hash of place, time and seed, in [0, 1): the same in every run, on any number of ranks. The
/// mixing is that of Steele, Lea and Flood's SplitMix64.
double noise(std::uint64_t seed) {
  std::uint64_t z = seed;
  for (const double part : {running->x, running->y, running->t, double(running->n_draws++)}) {
    z += 0x9E3779B97F4A7C15U + std::bit_cast<std::uint64_t>(part);
    z = (z ^ (z >> 30U)) * 0xBF58476D1CE4E5B9U;
    z = (z ^ (z >> 27U)) * 0x94D049BB133111EBU;
    z ^= z >> 31U;
  }
  return std::ldexp(double(z >> 11U), -53);
}

/// Those of doc/input.md that muParser lacks.
void define_functions(mu::Parser &parser) {
  using Unary = double (*)(double);
  for (const auto &[name, function] : std::initializer_list<std::pair<const char *, Unary>>{
           {"int", [](double x) { return std::round(x); }},
           {"ceil", [](double x) { return std::ceil(x); }},
           {"floor", [](double x) { return std::floor(x); }},
           {"cot", [](double x) { return 1 / std::tan(x); }},
           {"csc", [](double x) { return 1 / std::sin(x); }},
           {"sec", [](double x) { return 1 / std::cos(x); }},
           {"log", [](double x) { return std::log(x); }},
           {"erf", [](double x) { return std::erf(x); }},
           {"erfc", [](double x) { return std::erfc(x); }}})
    parser.DefineFun(name, function);
  parser.DefineFun(
      "pow", +[](double x, double p) { return std::pow(x, p); });
  parser.DefineOprt(
      std::string(or_operator), +[](double a, double b) { return double(a != 0 || b != 0); },
      mu::prLOR);
  parser.DefineOprt(
      std::string(and_operator), +[](double a, double b) { return double(a != 0 && b != 0); },
      mu::prLAND);
  parser.DefinePostfixOprt(
      std::string(square_operator), +[](double x) { return x * x; });
  parser.DefineFun(
      "rand", +[] { return noise(running->salt); }, /*a_bAllowOpt=*/false);
  parser.DefineFun(
      "rand_seed", +[](double seed) { return noise(std::bit_cast<std::uint64_t>(seed)); },
      /*a_bAllowOpt=*/false);
}

/// "q(t)" becomes "q(3,t)", where 3 is the place of q among the data.
std::string with_number(std::string expression, const std::string &name, std::size_t number) {
  for (std::size_t at = 0; (at = expression.find(name + "(", at)) != std::string::npos; ++at)
    if (at == 0 || !is_name("_" + expression.substr(at - 1, 1)))
      expression.insert(at + name.size() + 1, std::to_string(number) + ",");
  return expression;
}

/// Whether each call of a map is at (x, y) itself.
bool is_read_in_place(std::string_view map, Tokens tokens) {
  constexpr std::array<std::string_view, 4> arguments = {"(", "x", ",", "y"};
  for (std::size_t i = 0; i < tokens.size(); ++i)
    if (tokens[i] == map &&
        !(i + 5 < tokens.size() && std::ranges::equal(tokens.subspan(i + 1, 4), arguments) &&
          is_one_of(tokens[i + 5], {",", ")"})))
      return false;
  return true;
}

bool is_of_place(const std::string &name) {
  return name == "x" || name == "y" || name == "bed" || name == "rand" || name == "rand_seed" ||
         name == "rnd";
}

/// The bed and the maps are not known. Its arguments must outlive it.
BoundsOfNames bounds_of_names(const std::map<std::string, double> &constants,
                              const std::map<std::string, Datum> &data, const Extent &extent,
                              const Bounds &time) {
  return {[&](const std::string &name) -> Bounds {
            if (const auto constant = constants.find(name); constant != constants.end())
              return {constant->second, constant->second};
            const int d = name == "x" ? 0 : 1;
            return name == "t"                  ? time
                   : name == "x" || name == "y" ? Bounds{extent.lower[d], extent.upper[d]}
                                                : Bounds{.is_smooth = false};
          },
          [&](const std::string &name) {
            return data.contains(name) ? data.at(name).table.get() : nullptr;
          }};
}

} // namespace

template <int dim>
struct Formula<dim>::Parser : Evaluation {
  mu::Parser expression;
  std::function<double(const Point<dim> &)> bed_at; ///< empty if it is not needed
  std::string text;
  std::vector<std::string_view> tokens;    ///< of that text
  std::map<std::string, double> constants; ///< those that it names
  std::map<std::string, Datum> tables;     ///< likewise

  double run() {
    lookups.clear();
    n_draws = 0;
    running = this;
    return expression.Eval();
  }
};

bool is_reserved(const std::string &name) {
  mu::Parser parser;
  define_functions(parser);
  return parser.GetFunDef().contains(name) || name == "x" || name == "y" || name == "t" ||
         name == "bed" || name == "if";
}

template <int dim>
Formula<dim>::Formula(Source the_source, std::string_view text, const Vocabulary<dim> &vocabulary,
                      bool knows_time)
    : source(std::move(the_source)), parser(std::make_shared<Parser>()) {
  auto [expression, hash, names, calls] = scan_formula(source, text);
  parser->salt = hash;
  parser->text = text;
  parser->tokens = tokens_of(parser->text);
  const bool knows_bed = bool(vocabulary.bed);
  std::vector<std::string> known;
  try {
    mu::Parser &mu = parser->expression;
    define_functions(mu);
    for (const auto &[name, variable, is_known] :
         {std::tuple(vocabulary.abscissa.c_str(), &parser->x, true),
          std::tuple("y", &parser->y, dim == 2), std::tuple("t", &parser->t, knows_time),
          std::tuple("bed", &parser->bed, knows_bed)})
      if (is_known)
        mu.DefineVar(known.emplace_back(name), variable);
    for (const auto &[name, number] : vocabulary.constants) {
      mu.DefineConst(known.emplace_back(name), number);
      if (names.contains(name))
        parser->constants.emplace(name, number);
    }
    for (const auto &[name, datum] : vocabulary.data) {
      known.push_back(name + (datum.table ? "(...)" : "(x, y)"));
      if (!names.contains(name))
        continue;
      expression = with_number(expression, name, parser->data.size());
      parser->data.push_back(datum);
      if (vocabulary.usage != nullptr) {
        vocabulary.usage->calls.emplace(name, calls[name]);
        if (calls[name].scales_value && !datum.doubt_of_value.empty())
          source.refuse(datum.doubt_of_value);
        if (calls[name].scales_argument && !datum.doubt_of_argument.empty())
          source.refuse(datum.doubt_of_argument);
      }
      uses_tables |= datum.table != nullptr;
      if (dim == 2 && datum.edges && is_read_in_place(name, parser->tokens))
        of_data.edges.push_back(datum.edges);
      else if (!datum.table || !names.contains("t"))
        of_data.include({datum.detail});
      if (datum.table) {
        mu.DefineFun(name, table_value, /*a_bAllowOpt=*/false);
        parser->tables.emplace(name, datum);
      } else {
        mu.DefineFun(name, map_value, /*a_bAllowOpt=*/false);
      }
    }
    mu.SetExpr(expression);
    parser->is_trial = true;
    parser->run();
    parser->is_trial = false;
  } catch (const mu::ParserError &error) {
    source.refuse("The formula is broken: " + as_utf8(error.GetMsg().substr(0, 200)) +
                  "\n  It may use " + join(known) + " and muParser's functions.");
  }

  parser->tokens = without_ifs(parser->tokens);
  uses_bed = knows_bed && names.contains("bed");
  if (uses_bed)
    parser->bed_at = vocabulary.bed;
  uses_time = names.contains("t");
  if (uses_time && vocabulary.usage != nullptr)
    vocabulary.usage->of_time.emplace_back(text);
  abscissa = vocabulary.abscissa;
  uses_place = names.contains(abscissa) || std::ranges::any_of(names, is_of_place);
  if (!uses_place && !uses_time) {
    constant = evaluate({});
    parser.reset();
    uses_tables = false;
  }
}

template <int dim>
double Formula<dim>::evaluate(const Site<dim> &site) const {
  if (parser->bed_at)
    parser->bed = site.bed ? *site.bed : parser->bed_at(site.point);
  parser->x = site.point[0];
  parser->y = site.point[dim - 1];
  parser->t = site.time;
  double result = 0;
  try {
    result = parser->run();
  } catch (const InputError &error) {
    refuse_at(site, error.what());
  } catch (const mu::ParserError &error) {
    refuse_at(site, "The formula is broken: " + error.GetMsg());
  }
  if (!std::isfinite(result))
    refuse_at(site, "The value is " + rounded(result) + ". Allowed: finite values.");
  return result;
}

template <int dim>
std::optional<double> Formula<dim>::knot_between(const Site<dim> &a, const Site<dim> &b) const {
  evaluate(a);
  const auto at_a = parser->lookups;
  evaluate(b);
  const auto &at_b = parser->lookups;
  if (!std::equal(at_a.begin(), at_a.end(), at_b.begin(), at_b.end(),
                  [](const auto &p, const auto &q) { return p.first == q.first; }))
    return 0.5; // a condition switches tables on the way
  for (std::size_t i = 0; i < at_a.size(); ++i)
    if (const auto row = at_a[i].first->row_between(at_a[i].second, at_b[i].second))
      return (*row - at_a[i].second) / (at_b[i].second - at_a[i].second);
  return std::nullopt;
}

template <int dim>
Bounds Formula<dim>::bounds(const Extent &box, const Span &span) const {
  if (!parser)
    return {constant, constant};
  const Bounds time = {span.start, span.end(), /*is_steady=*/false};
  return bounds_of(parser->tokens, bounds_of_names(parser->constants, parser->tables, box, time));
}

template <int dim>
void Formula<dim>::refuse_at(const Site<dim> &site, const std::string &what) const {
  std::vector<std::string> where;
  if (uses_place)
    where.push_back(abscissa == "x" ? describe(site.point)
                                    : abscissa + " = " + rounded(site.point[0]));
  if (uses_time)
    where.push_back("t = " + rounded(site.time));
  source.refuse((where.empty() ? "" : "At " + join(where) + ": ") + what);
}

template <int dim>
Forcing<dim> read_forcing(const Source &source, std::string_view text,
                          const Vocabulary<dim> &vocabulary, double look) {
  const auto whole = std::make_shared<Formula<dim>>(source, text, vocabulary, /*knows_time=*/true);
  Vocabulary<dim> of_parts = vocabulary;
  of_parts.usage = nullptr; // a part does not show what scales it
  const auto read = [&](std::string_view part) {
    return std::make_shared<Formula<dim>>(source, part, of_parts, /*knows_time=*/true);
  };
  std::vector<typename Forcing<dim>::Product> products;
  for (const ProductText &product : separate(text, is_of_place))
    products.push_back({read(product.of_place), read(product.of_time)});
  return {whole, products, look};
}

template <int dim>
double steady_from(const Vocabulary<dim> &vocabulary, const Extent &extent, double end,
                   double look) {
  Bounds time;
  const BoundsOfNames names = bounds_of_names(vocabulary.constants, vocabulary.data, extent, time);
  // Back from the end, in strides that double where a formula is steady, and halve where in doubt.
  constexpr double most_strides = 1e5;
  const double shortest = std::max(look, end / most_strides);
  double latest = 0;
  for (const std::string &formula :
       std::set(vocabulary.usage->of_time.begin(), vocabulary.usage->of_time.end())) {
    const std::vector<std::string_view> tokens = without_ifs(tokens_of(formula));
    double from = end;
    for (double stride = end; from > latest && stride > shortest / 2;) {
      time = {std::max(from - stride, latest), from, /*is_steady=*/false};
      const bool is_steady = bounds_of(tokens, names).is_steady;
      from = is_steady ? time.least : from;
      stride *= is_steady ? 2 : 0.5;
    }
    latest = from;
  }
  return latest;
}

std::map<std::string, double> read_constants(const Source &source) {
  Vocabulary<1> known{{{"pi", std::numbers::pi}}};
  for (const std::string_view definition : split_outside_brackets(source.text)) {
    if (definition.empty())
      continue;
    const auto equals = definition.find('=');
    const std::string name(trim(definition.substr(0, equals)));
    if (equals == std::string::npos || !is_name(name))
      source.refuse(quote(definition) +
                    " is not of the form name=value. Numbers take a decimal point, not a comma.");
    if (known.constants.contains(name) || name == "x" || name == "y" || name == "t" ||
        name == "bed" || name == "erf")
      source.refuse("The name " + quote(name) + " is taken.");
    const Formula<1> value(source, definition.substr(equals + 1), known);
    if (!value.is_constant())
      source.refuse(quote(definition) + " is not constant.");
    known.constants[name] = value({});
  }
  return known.constants;
}

decltype(Source::evaluate) constant_formulas(const Source &constants) {
  const auto known = std::make_shared<Vocabulary<1>>();
  return [constants, known](std::string_view text) -> std::optional<double> {
    if (known->constants.empty())
      known->constants = read_constants(constants);
    try {
      const Formula<1> formula(Source{}, text, *known);
      return formula.is_constant() ? std::optional(formula({})) : std::nullopt;
    } catch (const InputError &) {
      return std::nullopt;
    }
  };
}

template double steady_from(const Vocabulary<1> &, const Extent &, double, double);
template double steady_from(const Vocabulary<2> &, const Extent &, double, double);
template class Formula<1>;
template Forcing<1> read_forcing(const Source &, std::string_view, const Vocabulary<1> &, double);
template class Formula<2>;
template Forcing<2> read_forcing(const Source &, std::string_view, const Vocabulary<2> &, double);

} // namespace viscoflume::internal
