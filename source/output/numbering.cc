#include <viscoflume/numerics/number_text.h>
#include <viscoflume/output/numbering.h>

namespace viscoflume::internal {

Numbering::Numbering(std::string the_noun, const std::vector<std::vector<double>> &places)
    : noun(std::move(the_noun)) {
  for (const std::vector<double> &place : places) {
    std::string &name = marks.emplace_back(noun);
    for (const double coordinate : place)
      name += "_" + exact(coordinate);
  }
}

void Numbering::save(OutputPosition &position) const {
  for (std::size_t number = 0; number < marks.size(); ++number)
    position.marks["number_of_" + marks[number]] = double(number);
}

void Numbering::compare(const OutputPosition &position, const Warn &warn) const {
  const std::string prefix = "number_of_", file = noun + "s.csv";
  const std::string topic = file + exact(position.mark(noun + "_bytes")); // anew for each restart
  const auto place = [&](const std::string &mark) {
    std::string text = mark.substr(noun.size() + 1);
    if (noun == "section" && std::ranges::count(text, '_') == 1) // in 1D both ends are one point
      text.resize(text.find('_'));
    std::ranges::replace(text, '_', ' ');
    return text;
  };
  std::size_t n_unnumbered = 0, n_still_there = 0;
  for (const auto &[name, value] : position.marks)
    if (name.starts_with(prefix + noun + "_")) {
      const auto number = std::size_t(std::clamp(value, 0.0, double(marks.size())));
      const std::string before = name.substr(prefix.size());
      if (number < marks.size() && marks[number] != before)
        warn(topic, "the " + noun + "s are numbered anew: in " + file + ", " + noun + " " +
                        std::to_string(number) + " was at " + place(before) +
                        ", and from here on is at " + place(marks[number]) +
                        ". To keep the numbers, add new ones at the end of the list");
    } else if (name.starts_with(noun + "_") && name != noun + "_bytes" &&
               !position.marks.contains(prefix + name)) { // format 2 has the places alone
      ++n_unnumbered;
      n_still_there += std::ranges::count(marks, name) > 0 ? 1 : 0;
    }
  if (n_unnumbered > 0 && !marks.empty() &&
      (n_still_there != n_unnumbered || marks.size() != n_unnumbered))
    warn(topic,
         "the " + noun + "s have changed, and may be numbered anew in " + file + " from here on");
}

} // namespace viscoflume::internal
