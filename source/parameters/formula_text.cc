#include <viscoflume/parameters/formula_text.h>
#include <viscoflume/parameters/formula_tokens.h>

#include <algorithm>

namespace viscoflume::internal {

namespace {

/// Puts `square_operator` for the "^2" after each bracket.
std::vector<std::string_view> with_squares(std::vector<std::string_view> tokens) {
  constexpr std::array<std::string_view, 3> pattern = {")", "^", "2"};
  for (auto at = tokens.begin();
       (at = std::search(at, tokens.end(), pattern.begin(), pattern.end())) != tokens.end(); ++at)
    if (at + 3 == tokens.end() || at[3] != "^") {
      at[1] = square_operator;
      tokens.erase(at + 2);
    }
  return tokens;
}

/// Whether it binds less tightly than < does.
bool is_loose(std::string_view token) {
  return is_one_of(token, {"&&", "||", and_operator, or_operator, "?", ":", ",", "==", "!="});
}

std::map<std::string, Calls> calls_in(Tokens tokens) {
  const auto scales = [&](std::size_t i) {
    return i < tokens.size() && is_one_of(tokens[i], {"*", "/", "^", square_operator});
  };
  struct Bracket {
    std::size_t start;                   ///< of its name, if it has one
    std::vector<std::string_view> calls; ///< its own, and those within it
    bool holds_scaling = false;
  };
  std::map<std::string, Calls> calls;
  std::vector<Bracket> open(1);
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    open.back().holds_scaling |= scales(i);
    if (tokens[i] == "(")
      open.push_back({i > 0 && is_name(tokens[i - 1]) ? i - 1 : i, {}});
    if (tokens[i] != ")" || open.size() == 1)
      continue;
    Bracket closed = std::move(open.back());
    open.pop_back();
    calls[std::string(tokens[closed.start])].scales_argument |= closed.holds_scaling;
    closed.calls.push_back(tokens[closed.start]);
    const std::size_t before =
        closed.start - (closed.start > 0 && tokens[closed.start - 1] == "-" ? 2 : 1);
    for (const std::string_view name : closed.calls)
      if (scales(before) || scales(i + 1))
        calls[std::string(name)].scales_value = true;
      else
        open.back().calls.push_back(name);
    open.back().holds_scaling |= closed.holds_scaling;
  }
  return calls;
}

/// The places of the given operators between two operands, outside all brackets.
std::vector<std::size_t> places_of(Tokens tokens,
                                   std::initializer_list<std::string_view> operators) {
  std::vector<std::size_t> places;
  int depth = 0;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    depth += tokens[i] == "(" ? 1 : tokens[i] == ")" ? -1 : 0;
    if (depth == 0 && i > 0 && is_one_of(tokens[i], operators) &&
        (tokens[i - 1] == ")" || tokens[i - 1].back() == '.' ||
         is_name_character(tokens[i - 1].back())))
      places.push_back(i);
  }
  return places;
}

std::string bracketed(Tokens tokens) {
  std::string text = "(";
  for (const std::string_view token : tokens)
    (text += token) += ' ';
  return text + ")";
}

/// Follows the operators from the loosest to the tightest, as far as place and time part.
class Separator {
public:
  using Sum = std::vector<ProductText>;

  explicit Separator(const std::function<bool(const std::string &)> &test) : is_of_place(test) {}

  Sum operator()(Tokens tokens, int depth = 0) const {
    if (const auto part = part_of(tokens)) {
      ProductText product;
      product.*part = bracketed(tokens);
      return {product};
    }
    constexpr int deepest = 256;
    if (depth == deepest || tokens.empty())
      return {};
    const auto before = [&](std::size_t at) { return (*this)(tokens.first(at), depth + 1); };
    const auto after = [&](std::size_t at) { return (*this)(tokens.subspan(at + 1), depth + 1); };

    if (const auto marks = places_of(tokens, {"?", ":"}); !marks.empty()) {
      std::size_t colon = 0;
      for (int open = 1; open > 0; open += tokens[marks[colon]] == "?" ? 1 : -1)
        if (++colon == marks.size())
          return {};
      const Sum chosen =
          (*this)(tokens.subspan(marks[0] + 1, marks[colon] - marks[0] - 1), depth + 1);
      const Tokens condition = tokens.first(marks[0]), otherwise = tokens.subspan(marks[colon] + 1);
      if ((otherwise.size() == 1 || (otherwise.size() == 3 && otherwise[0] == "(")) &&
          to_number(otherwise[otherwise.size() / 2]) == 0.0)
        return where(condition, chosen);
      return part_of(condition) != nullptr
                 ? added(where(condition, chosen),
                         where(condition, after(marks[colon]), /*holds=*/false))
                 : Sum();
    }
    if (!places_of(tokens, {"<", ">", "<=", ">=", "==", "!=", "&&", "||"}).empty())
      return {};
    if (const auto signs = places_of(tokens, {"+", "-"}); !signs.empty()) {
      Sum sum = before(signs.front());
      for (std::size_t i = 0; i < signs.size() && !sum.empty(); ++i) {
        const Tokens term =
            tokens.first(i + 1 < signs.size() ? signs[i + 1] : tokens.size()).subspan(signs[i] + 1);
        sum = added(std::move(sum), multiplied((*this)(term, depth + 1),
                                               {{tokens[signs[i]] == "-" ? "(-1)" : "1"}}));
      }
      return sum;
    }
    if (const auto marks = places_of(tokens, {"*", "/"}); !marks.empty()) {
      const Sum last = after(marks.back());
      if (tokens[marks.back()] == "*")
        return multiplied(before(marks.back()), last);
      return last.size() == 1 ? multiplied(before(marks.back()), last, "/") : Sum();
    }
    if (!places_of(tokens, {"^"}).empty())
      return {};
    if (tokens.front() == "-")
      return multiplied(after(0), {{"(-1)"}});
    return tokens.front() == "(" && tokens.back() == ")"
               ? (*this)(tokens.subspan(1, tokens.size() - 2), depth + 1)
               : Sum();
  }

private:
  using Part = std::string ProductText::*;

  /// Null if it is of both.
  Part part_of(Tokens tokens) const {
    if (std::find(tokens.begin(), tokens.end(), "t") == tokens.end())
      return &ProductText::of_place;
    const bool of_place = std::any_of(tokens.begin(), tokens.end(), [&](std::string_view token) {
      return is_of_place(std::string(token));
    });
    return of_place ? nullptr : &ProductText::of_time;
  }

  /// The sum where a condition holds, or where it does not, and 0 elsewhere.
  Sum where(Tokens condition, Sum sum, bool holds = true) const {
    if (const Part part = part_of(condition)) {
      for (ProductText &product : sum)
        product.*part = "(" + bracketed(condition) +
                        (holds ? "?" + product.*part + ":0)" : "?0:" + product.*part + ")");
      return sum;
    }
    if (condition.front() == "(" && closes_at_end(condition))
      return where(condition.subspan(1, condition.size() - 2), std::move(sum));
    const auto ands = places_of(condition, {"&&"});
    if (ands.empty() || !places_of(condition, {"||"}).empty())
      return {};
    return where(condition.first(ands.back()), where(condition.subspan(ands.back() + 1), sum));
  }

  static bool closes_at_end(Tokens tokens) {
    int depth = 0;
    return std::ranges::find_if(tokens, [&](std::string_view token) {
             return (depth += token == "(" ? 1 : token == ")" ? -1 : 0) == 0;
           }) == tokens.end() - 1;
  }

  static Sum added(Sum a, const Sum &b) {
    if (a.empty() || b.empty())
      return {};
    a.insert(a.end(), b.begin(), b.end());
    return a;
  }

  static Sum multiplied(const Sum &a, const Sum &b, const std::string &sign = "*") {
    constexpr std::size_t most_products = 32;
    if (std::min(a.size(), b.size()) > 1 && a.size() * b.size() > most_products)
      return {};
    Sum result;
    for (const ProductText &p : a)
      for (const ProductText &q : b)
        result.push_back(
            {"(" + p.of_place + sign + q.of_place + ")", "(" + p.of_time + sign + q.of_time + ")"});
    return result;
  }

  const std::function<bool(const std::string &)> &is_of_place;
};

void refuse_misleading(const Source &source, Tokens tokens) {
  std::vector<bool> comparing = {false}; // in each open bracket
  for (const std::string_view token : tokens)
    if (token == "=") {
      source.refuse("Write == to compare.");
    } else if (token == "&" || token == "|") {
      source.refuse("Write && and || to join conditions.");
    } else if (is_one_of(token, {"<", ">", "<=", ">="})) {
      if (comparing.back())
        source.refuse("Comparisons cannot be chained. Join them with &&, as in  1 < x && x < 3");
      comparing.back() = true;
    } else if (is_loose(token)) {
      comparing.back() = false;
    } else if (token == "(") {
      comparing.push_back(false);
    } else if (token == ")" && comparing.size() > 1) {
      comparing.pop_back();
    }
}

std::string spelt_out(Tokens tokens) {
  std::string text;
  for (const std::string_view token : tokens) {
    std::string spelt(token);
    if (is_loose(token))
      spelt = " " + spelt + " ";
    else if (!is_name(token))
      std::replace_if(
          spelt.begin(), spelt.end(), [](char c) { return c == 'd' || c == 'D'; }, 'e');
    // Two operands in a row stay apart, for muParser to refuse.
    const auto is_operand = [](char c) { return is_name_character(c) || c == '.'; };
    text += !text.empty() && is_operand(text.back()) && is_operand(spelt[0]) ? " " + spelt : spelt;
  }
  return text;
}

} // namespace

bool is_name(std::string_view text) {
  return !text.empty() && !is_digit(text[0]) &&
         std::all_of(text.begin(), text.end(), is_name_character);
}

std::vector<std::string_view> split_outside_brackets(std::string_view text) {
  std::vector<std::string_view> pieces;
  std::size_t start = 0;
  int depth = 0;
  for (std::size_t i = 0; i <= text.size(); ++i)
    if (i == text.size() || (text[i] == ',' && depth == 0)) {
      pieces.push_back(trim(text.substr(start, i - start)));
      start = i + 1;
    } else {
      depth += text[i] == '(' ? 1 : text[i] == ')' ? -1 : 0;
    }
  return pieces;
}

ScannedFormula scan_formula(const Source &source, std::string_view text) {
  if (trim(text).empty())
    source.refuse("A formula is missing.");
  if (split_outside_brackets(text).size() > 1)
    source.refuse("A comma cannot stand here. Write a decimal point in numbers, and a semicolon "
                  "between formulas.");
  const std::vector<std::string_view> tokens = with_squares(tokens_of(text));
  refuse_misleading(source, tokens);
  ScannedFormula result;
  for (const std::string_view token : tokens)
    if (is_name(token))
      result.names.emplace(token);
  result.calls = calls_in(tokens);
  for (const char c : source.path + spelt_out(tokens))
    result.hash = 31 * result.hash + std::uint8_t(c);

  std::vector<std::string_view> rewritten = without_ifs(tokens);
  std::ranges::replace(rewritten, "&&", and_operator);
  std::ranges::replace(rewritten, "||", or_operator);
  result.expression = spelt_out(rewritten);
  return result;
}

std::vector<ProductText> separate(std::string_view text,
                                  const std::function<bool(const std::string &)> &is_of_place) {
  std::vector<ProductText> products = Separator(is_of_place)(without_ifs(tokens_of(text)));
  constexpr std::size_t longest = 10000; // well within muParser's limit
  if (std::ranges::any_of(products, [](const ProductText &p) {
        return std::max(p.of_place.size(), p.of_time.size()) > longest;
      }))
    products.clear();
  return products;
}

} // namespace viscoflume::internal
