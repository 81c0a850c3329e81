#include <viscoflume/formats/log_plot.h>
#include <viscoflume/formats/output_file.h>
#include <viscoflume/formats/text.h>
#include <viscoflume/numerics/number_text.h>
#include <viscoflume/output/directory.h>
#include <viscoflume/output/rheometer_report.h>

namespace viscoflume::internal {

namespace {

void add_row(ResultTable &table, const std::vector<double> &row) {

  for (std::size_t i = 0; i < row.size(); ++i)
    table.columns[i].push_back(row[i]);
}

/// Its lines, with word(value) for each entry.
template <typename Word>
std::string lines_of(const ResultTable &table, const std::string &separator, const Word &word) {
  std::vector<std::string> words(table.names.size());
  std::ranges::transform(table.names, words.begin(), word);
  std::string text = join(words, separator) + "\n";
  for (std::size_t row = 0; row < table.columns[0].size(); ++row) {
    std::ranges::transform(table.columns, words.begin(),
                           [&](const auto &column) { return word(rounded(column[row])); });
    text += join(words, separator) + "\n";
  }
  return text;
}

} // namespace

ResultTable shear_table(const Rheometer &rheometer, const std::vector<double> &rates) {
  ResultTable table{{"rate", "stress", "viscosity", "N1"}, std::vector<std::vector<double>>(4)};
  for (const double rate : rates) {
    const auto [stress, difference] = rheometer.at_rate(rate);
    add_row(table, {rate, stress, stress / rate, difference});
  }
  return table;
}

ResultTable oscillation_table(const Rheometer &rheometer, const std::vector<double> &frequencies) {
  ResultTable table{{"frequency", "storage", "loss"}, std::vector<std::vector<double>>(3)};
  for (const double frequency : frequencies) {
    const auto [storage, loss] = rheometer.at_frequency(frequency);
    add_row(table, {frequency, storage, loss});
  }
  return table;
}

std::string report_curves(const Rheometer &rheometer, const Settings &settings) {
  const std::vector<double> rates = rheometer.telling_rates();
  const ResultTable shear = shear_table(rheometer, rates),
                    oscillation = oscillation_table(rheometer, rates);
  const std::string picture =
      svg_of({{"shear rate", rates, {{"viscosity", shear.columns[2]}}},
              {"shear rate", rates, {{"shear stress", shear.columns[1]}, {"N1", shear.columns[3]}}},
              {"angular frequency",
               rates,
               {{"storage modulus G'", oscillation.columns[1]},
                {"loss modulus G''", oscillation.columns[2]}}}});
  Settings own = settings; // a run would remove them from its directory
  const std::filesystem::path folder =
      std::filesystem::path(settings.output.directory.text) / "rheometer";
  own.output.directory.text = folder;
  Directory directory;
  directory.open(own, {{"shear.csv", "oscillation.csv", "curves.svg"}}, Directory::Start::fresh);
  write_file(folder / "shear.csv", lines_of(shear, ",", std::identity()));
  write_file(folder / "oscillation.csv", lines_of(oscillation, ",", std::identity()));
  write_file(folder / "curves.svg", picture);
  directory.close();

  const auto in_column = [](const std::string &word) {
    return std::string(13 - std::min<std::size_t>(word.size(), 12), ' ') + word;
  };
  return "Steady shear" +
         std::string(rheometer.on_bed && rheometer.law.polymer.elastic_modulus > 0
                         ? ". One layer has this stress on its bed, and its polymer feels no shear"
                         : "") +
         "\n" + lines_of(shear, "", in_column) + "\nSmall oscillations, at angular frequencies\n" +
         lines_of(oscillation, "", in_column) + "\nThe tables and curves.svg are in " +
         folder.string() + "\n";
}

} // namespace viscoflume::internal
