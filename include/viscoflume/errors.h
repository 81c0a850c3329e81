#pragma once

#include <stdexcept>

namespace viscoflume {

/// The input cannot be run. Nothing has been written. Under MPI every rank throws it.
class InputError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// The run cannot go on, or was stopped. What it wrote is kept. Under MPI every rank throws it.
class RunError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

} // namespace viscoflume
