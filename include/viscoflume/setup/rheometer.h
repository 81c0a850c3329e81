#pragma once

#include <viscoflume/mesh/ranks.h>
#include <viscoflume/parameters/settings.h>
#include <viscoflume/physics/rheometer.h>

namespace viscoflume::internal {

/// For the fluid that a case would run. Collective; throws InputError.
Rheometer rheometer_of(const Settings &settings, const Ranks &ranks);

} // namespace viscoflume::internal
