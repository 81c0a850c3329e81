#include <viscoflume/formats/json.h>
#include <viscoflume/formats/text.h>
#include <viscoflume/numerics/number_text.h>

#include <cmath>

namespace viscoflume::internal {

std::string json_string(const std::string &bytes) {
  // A path may hold bytes that are not UTF-8, which JSON must be.
  std::string result = "\"";
  for (const char c : as_utf8(bytes))
    if (c == '"' || c == '\\')
      result += {'\\', c};
    else if (static_cast<unsigned char>(c) < ' ')
      result += {'\\', 'u', '0', '0', char('0' + c / 16), "0123456789abcdef"[c % 16]};
    else
      result += c;
  return result + '"';
}

std::string json_number(double x) {
  return std::isfinite(x) ? exact(x) : "null";
}

std::string json_object(const JsonMembers &members, const std::string &indent) {
  std::vector<std::string> lines;
  for (const auto &[name, value] : members)
    lines.push_back(indent + "  " + json_string(name).append(": ").append(value));
  return "{\n" + join(lines, ",\n") + "\n" + indent + "}";
}

} // namespace viscoflume::internal
