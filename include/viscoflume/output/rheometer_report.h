#pragma once

#include <viscoflume/output/result_table.h>
#include <viscoflume/parameters/settings.h>
#include <viscoflume/physics/rheometer.h>

namespace viscoflume::internal {

/// Of steady shear at some rates, and of small oscillations at some angular frequencies.
ResultTable shear_table(const Rheometer &rheometer, const std::vector<double> &rates);
ResultTable oscillation_table(const Rheometer &rheometer, const std::vector<double> &frequencies);

/// Writes both tables and their picture into a folder of the output directory, and returns them as
/// a text. Throws InputError where that would replace any other file than an earlier one of these.
std::string report_curves(const Rheometer &rheometer, const Settings &settings);

} // namespace viscoflume::internal
