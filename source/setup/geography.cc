#include <viscoflume/errors.h>
#include <viscoflume/formats/text.h>
#include <viscoflume/setup/geography.h>

namespace viscoflume::internal {

void Geography::admit(const std::string &file, const std::string &its_system) {
  if (its_system.empty())
    return;
  const SystemFacts facts = facts_of_system(its_system);
  if (!system.empty() && !same_system(system, its_system))
    throw InputError(file + " is in " + quote(facts.name) + ", but " + file_of_system + " in " +
                     quote(facts_of_system(system).name) +
                     "\n  Project one into the other's system, with gdalwarp or ogr2ogr -t_srs.");
  if (facts.in_degrees)
    throw InputError(file + " is in degrees (" + facts.name +
                     ")\n  Project it into metres, with gdalwarp or ogr2ogr -t_srs.");
  if (!system.empty())
    return;
  system = its_system;
  file_of_system = file;
  if (!facts.caution.empty())
    warnings.push_back(file + " is in " + quote(facts.name) + ": " + facts.caution);
}

} // namespace viscoflume::internal
