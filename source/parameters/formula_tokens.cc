#include <viscoflume/formats/text.h>
#include <viscoflume/parameters/formula_tokens.h>

namespace viscoflume::internal {

namespace {

/// Removes the first name, number or operator from a text that starts with no blank.
std::string_view take_token(std::string_view &text) {
  const bool is_number = is_digit(text[0]) || text[0] == '.';
  std::size_t end = 0;
  while (end < text.size() && (is_name_character(text[end]) || text[end] == '.' ||
                               (is_number && (text[end] == '+' || text[end] == '-') &&
                                std::string_view("eEdD").find(text[end - 1]) != std::string::npos)))
    ++end;
  for (const std::string_view pair : {"<=", ">=", "==", "!=", "&&", "||"})
    if (text.starts_with(pair))
      end = 2;
  const std::string_view token = text.substr(0, std::max<std::size_t>(end, 1));
  text = trim(text.substr(token.size()));
  return token;
}

} // namespace

std::vector<std::string_view> tokens_of(std::string_view text) {
  std::vector<std::string_view> tokens;
  for (text = trim(text); !text.empty();)
    tokens.push_back(take_token(text));
  return tokens;
}

std::vector<std::string_view> without_ifs(const std::vector<std::string_view> &tokens) {
  struct Bracket {
    bool of_if;
    std::size_t rounding; ///< the place of its "int"
    int n_commas = 0;
    bool compares = false, chooses = false;
  };
  std::vector<Bracket> open;
  std::vector<std::string_view> result;
  for (const std::string_view token : tokens) {
    const bool in_if = !open.empty() && open.back().of_if;
    if (token == "(" && !result.empty() && result.back() == "if") {
      result.back() = "(";
      open.push_back({true, result.size()});
      result.insert(result.end(), {"int", "("});
    } else if (in_if && token == ",") {
      if (Bracket &call = open.back(); call.n_commas++ == 0 && call.compares && !call.chooses)
        result[call.rounding] = "";
      result.insert(result.end(), {")", open.back().n_commas == 1 ? "?" : ":", "("});
    } else {
      result.insert(result.end(), in_if && token == ")" ? 2 : 1, token);
      if (token == "(") {
        open.push_back({false, 0});
      } else if (token == ")" && !open.empty()) {
        open.pop_back();
      } else if (in_if) {
        open.back().compares |= is_one_of(token, {"<", ">", "<=", ">=", "==", "!=", "&&", "||"});
        open.back().chooses |= token == "?";
      }
    }
  }
  std::erase(result, "");
  return result;
}

} // namespace viscoflume::internal
