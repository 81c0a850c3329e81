#include <viscoflume/errors.h>
#include <viscoflume/formats/text.h>
#include <viscoflume/mesh/memory.h>
#include <viscoflume/numerics/number_text.h>

#include <unicode/ucnv.h>
#include <unicode/ucsdet.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <fstream>
#include <numeric>
#include <utility>

namespace viscoflume::internal {

namespace {

constexpr std::string_view blanks = " \t\n\v\f";

/// The encoding of Unicode that ICU finds the bytes to have, or else Windows-1252. Among the older
/// ones it could only guess, from a language that tables of numbers do not show.
const char *encoding_of(std::string_view bytes) {
  // ICU is slow, and plain ASCII tells it nothing.
  const auto n_plain =
      std::ranges::find_if(bytes, [](char c) { return std::int8_t(c) <= 0; }) - bytes.begin();
  const std::string_view sample = bytes.substr(n_plain - n_plain % 4, 1U << 16U);
  UErrorCode status = U_ZERO_ERROR;
  const icu::LocalUCharsetDetectorPointer detector(ucsdet_open(&status));
  ucsdet_setText(detector.getAlias(), sample.data(), std::int32_t(sample.size()), &status);
  std::int32_t n_matches = 0;
  const UCharsetMatch **const matches = ucsdet_detectAll(detector.getAlias(), &n_matches, &status);
  constexpr int of_any_bytes = 10; // the confidence in UTF-16 without any evidence
  for (const UCharsetMatch *const match : std::span(matches, n_matches))
    if (const char *const name = ucsdet_getName(match, &status);
        std::string_view(name).starts_with("UTF") &&
        ucsdet_getConfidence(match, &status) > of_any_bytes)
      return name;
  return "windows-1252";
}

/// Replaces what editors put in unseen. No replacement is longer than what it replaces.
void make_plain(std::string &text) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 11> replacements = {{
      {"\r\n", "\n"},
      {"\r", "\n"},
      {"\x1A", ""},    // the end mark of DOS
      {"\uFEFF", ""},  // byte-order mark
      {"\u200B", ""},  // zero-width space
      {"\u00A0", " "}, // no-break and thin spaces
      {"\u202F", " "},
      {"\u2007", " "},
      {"\u2009", " "},
      {"\u3000", " "},
      {"\u2212", "-"},
  }};
  std::size_t kept = 0;
  for (std::size_t i = 0; i < text.size();) {
    const std::string_view rest = std::string_view(text).substr(i);
    const bool printable = rest[0] >= ' ' && rest[0] <= '~';
    const auto *const found =
        printable ? replacements.end()
                  : std::find_if(replacements.begin(), replacements.end(),
                                 [&](const auto &entry) { return rest.starts_with(entry.first); });
    if (found == replacements.end()) {
      text[kept++] = text[i++];
    } else {
      kept += found->second.copy(&text[kept], found->second.size());
      i += found->first.size();
    }
  }
  text.resize(kept);
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j)
      diagonal = std::exchange(
          row[j], std::min({row[j] + 1, row[j - 1] + 1, diagonal + (letter == b[j - 1] ? 0 : 1)}));
  }
  return row.back();
}

} // namespace

std::string read_bytes(const std::filesystem::path &file, std::uintmax_t most_bytes) {
  const auto refuse = [&](const std::string &why) {
    return InputError(file.string() + ": " + why);
  };
  const std::string too_large =
      "the file is larger than the limit of " + rounded(double(most_bytes) / (1U << 20U)) + " MiB";
  std::error_code error;
  if (std::filesystem::is_directory(file, error))
    throw refuse("this is a directory, not a file");
  if (const auto size = std::filesystem::file_size(file, error); !error && size > most_bytes)
    throw refuse(too_large);
  // Its bytes, their text and their numbers are all held at once.
  else if (const std::string lack = lack_of_memory(error ? 0 : 6 * double(size)); !lack.empty())
    throw refuse("reading it needs " + lack);
  std::ifstream stream(file, std::ios::binary);
  if (!stream)
    throw refuse(std::string("cannot open the file: ") + std::strerror(errno));

  std::string bytes; // a pipe has no size to ask for
  std::array<char, 1U << 16U> buffer;
  while (stream.read(buffer.data(), buffer.size()).gcount() > 0) {
    bytes.append(buffer.data(), stream.gcount());
    if (bytes.size() > most_bytes)
      throw refuse(too_large);
  }
  if (stream.bad())
    throw refuse("cannot read the file");
  if (bytes.empty())
    throw refuse("the file is empty");
  return bytes;
}

std::string as_utf8(std::string_view bytes) {
  const auto convert = [bytes, encoding = encoding_of(bytes)](char *text, std::size_t room) {
    UErrorCode status = U_ZERO_ERROR;
    return ucnv_convert("UTF-8", encoding, text, std::int32_t(room), bytes.data(),
                        std::int32_t(bytes.size()), &status);
  };
  std::string text(std::max(convert(nullptr, 0), 0), '\0');
  convert(text.data(), text.size());
  return text;
}

std::string decode(std::string_view bytes, const std::string &file) {
  if (bytes.size() > largest_data_file)
    throw InputError(file + ": the text is larger than the limit of 2 GiB");
  std::string text = as_utf8(bytes);
  const auto holds = [](std::string_view all, auto part) {
    return all.find(part) != std::string::npos;
  };
  if (holds(text, '\0') || (holds(bytes, '\0') && holds(text, "\uFFFD")))
    throw InputError(file + ": this is not a text file, or it is damaged");
  make_plain(text);
  if (trim(text).empty())
    throw InputError(file + ": the file is empty");
  return text;
}

std::string read_text(const std::filesystem::path &file, std::uintmax_t most_bytes,
                      const Ranks &ranks) {
  std::string text;
  ranks.on_root([&] { text = decode(read_bytes(file, most_bytes), file.string()); });
  return ranks.broadcast(std::move(text));
}

std::string_view trim(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

std::string_view unquoted(std::string_view text) {
  text = trim(text);
  const bool enclosed =
      text.size() >= 2 && text.front() == '"' && text.find('"', 1) == text.size() - 1;
  return enclosed ? trim(text.substr(1, text.size() - 2)) : text;
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char &c : result)
    if (c >= 'A' && c <= 'Z')
      c = char(c - 'A' + 'a');
  return result;
}

std::string fold(std::string_view name) {
  std::vector<std::string> words;
  for (std::string_view word = take_word(name); !word.empty(); word = take_word(name))
    words.push_back(lower_case(word));
  return join(words, " ");
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> pieces;
  for (std::size_t end = trim(text).empty() ? std::string::npos : 0; end != std::string::npos;
       text.remove_prefix(end + 1)) {
    end = text.find(separator);
    pieces.push_back(trim(text.substr(0, end)));
  }
  return pieces;
}

std::string_view take_line(std::string_view &text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

std::string_view take_word(std::string_view &text) {
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  const std::string_view word = text.substr(0, text.find_first_of(blanks));
  text.remove_prefix(word.size());
  return word;
}

std::string join(const std::vector<std::string> &words, const std::string &separator) {
  std::string text;
  for (const std::string &word : words)
    text += (&word == words.data() ? "" : separator) + word;
  return text;
}

std::string quote(std::string_view text) {
  std::size_t length = std::min<std::size_t>(text.size(), 80);
  while (length < text.size() && (std::uint8_t(text[length]) & 0xC0U) == 0x80U)
    ++length; // not in the middle of a character
  std::string shown(text.substr(0, length));
  std::replace_if(
      shown.begin(), shown.end(), [](char c) { return std::uint8_t(c) < ' '; }, ' ');
  return '"' + shown + (length < text.size() ? "...\"" : "\"");
}

std::optional<double> to_number(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+') && !text.starts_with("+-"))
    text.remove_prefix(1);
  std::string respelt;
  if (const auto d = text.find_first_of("dD"); d != std::string::npos) {
    respelt = text;
    respelt[d] = 'e';
    text = respelt;
  }
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || std::isnan(value))
    return std::nullopt;
  return value;
}

std::optional<double> to_number_with_comma(std::string_view text) {
  if (text.find(',') == std::string::npos)
    return to_number(text);
  if (trim(text).ends_with(',')) // a separator, as in "0, 1"
    return std::nullopt;
  std::string respelt(text);
  respelt[text.find(',')] = '.';
  return to_number(respelt);
}

std::string suggestion(std::string_view given, const std::vector<std::string> &known) {
  const std::string folded = fold(given.substr(0, 100));
  const auto distance = [&](const std::string &name) { return edit_distance(folded, fold(name)); };
  const auto nearest = std::min_element(
      known.begin(), known.end(), [&](auto &a, auto &b) { return distance(a) < distance(b); });
  if (nearest != known.end() && distance(*nearest) <= 1 + nearest->size() / 3)
    return "Did you mean " + quote(*nearest) + "?";
  return known.empty() ? "There are none here." : "Known here: " + join(known) + ".";
}

} // namespace viscoflume::internal
