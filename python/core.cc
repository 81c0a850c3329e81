// The compiled part of the Python package. It runs one case; all studies are in Python.

#include <viscoflume/driver.h>
#include <viscoflume/mesh/lone_start.h>
#include <viscoflume/parameter_access.h>
#include <viscoflume/parameters/formula_text.h>
#include <viscoflume/version.h>

#include <deal.II/base/mpi.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <sc.h>

#include <pthread.h>
#include <unistd.h>

#include <mutex>

namespace viscoflume::internal {
namespace {

namespace py = pybind11;

using Changes = std::vector<std::pair<std::string, std::string>>;

/// MPI for a process that has not started it. It leaves the environment as it was: what Open MPI
/// puts there would keep the programs that this process starts from starting theirs.
class OwnMpi {
public:
  static void ensure() {
    int has_begun = 0;
    MPI_Initialized(&has_begun);
    if (has_begun != 0) {
      sc_set_log_defaults(nullptr, nullptr, SC_LP_SILENT); // deal.II does that only for its own
      return;
    }
    std::vector<std::string> environment;
    for (char **entry = environ; *entry != nullptr; ++entry)
      environment.emplace_back(*entry);
    auto *const mpi = new OwnMpi;
    clearenv();
    for (const std::string &entry : environment)
      setenv(entry.substr(0, entry.find('=')).c_str(), &entry[entry.find('=') + 1], 1);
    py::module_::import("atexit").attr("register")(py::cpp_function([mpi, owner = getpid()] {
      if (getpid() == owner) // and not a fork of it
        delete mpi;
    }));
  }

private:
  int n_arguments = 0;
  char **arguments = nullptr;
  LoneStart lone_start;
  dealii::Utilities::MPI::MPI_InitFinalize mpi{n_arguments, arguments, /*max_num_threads=*/1};
};

/// MPI, GDAL and Gmsh serve one thread at a time. Python's other threads go on meanwhile.
class Turn {
public:
  /// For a fork, which lacks the thread whose turn it was.
  static void forget() { new (&library) std::mutex; }

private:
  static inline std::mutex library;

  py::gil_scoped_release release;
  std::lock_guard<std::mutex> lock{library};
};

/// Users' text need not be UTF-8.
py::object text_of(const std::string &bytes) {
  return py::bytes(bytes).attr("decode")("utf-8", "replace");
}

Parameters parameters_of(const std::string &file, const Changes &changes) {
  Parameters parameters = file.empty() ? Parameters() : ParameterAccess::read(file, MPI_COMM_SELF);
  for (const auto &[path, value] : changes)
    ParameterAccess::set(parameters, path, value, "set");
  return parameters;
}

struct Outcome {
  std::string summary, failure;
  ResultTables tables;
  std::optional<py::error_already_set> interruption;
};

template <int dim>
void run_in(const Settings &settings, const RunOptions &options, Outcome &outcome) {
  using Clock = std::chrono::steady_clock;
  std::optional<Driver<dim>> driver;
  const auto heed_signals = [&, last_look = Clock::now()]() mutable {
    if (outcome.interruption || Clock::now() - last_look < std::chrono::milliseconds(50))
      return;
    const py::gil_scoped_acquire acquire;
    last_look = Clock::now();
    if (PyErr_CheckSignals() != 0) {
      outcome.interruption.emplace();
      driver->stop_request.raise();
    }
  };
  driver.emplace(
      settings,
      Extensions<dim>{.observer = heed_signals, .show_warning = [](const std::string &) {}},
      options, MPI_COMM_SELF);
  try {
    driver->run();
  } catch (const RunError &error) {
    outcome.failure = error.what();
  }
  outcome.summary = driver->summary ? driver->summary->json() : "{}";
  outcome.tables = std::move(driver->tables);
}

/// The array owns the numbers.
py::array array_of(std::vector<double> &&numbers) {
  auto *const kept = new std::vector<double>(std::move(numbers));
  return py::array(py::ssize_t(kept->size()), kept->data(), py::capsule(kept, [](void *owned) {
                     delete static_cast<std::vector<double> *>(owned);
                   }));
}

py::tuple run(const std::string &file, const Changes &changes, bool write_files, bool resume,
              bool overwrite) {
  OwnMpi::ensure();
  Outcome outcome;
  {
    const Turn turn;
    const Settings settings = ParameterAccess::settings(parameters_of(file, changes));
    const RunOptions options{resume, overwrite, /*quiet=*/true, write_files, /*keep_tables=*/true};
    (settings.dimension.value == 1 ? run_in<1> : run_in<2>)(settings, options, outcome);
  }
  if (outcome.interruption)
    throw std::move(*outcome.interruption);

  const py::dict tables;
  for (auto &[stem, table] : outcome.tables) {
    const py::dict columns;
    for (std::size_t i = 0; i < table.names.size(); ++i)
      columns[py::str(table.names[i])] = array_of(std::move(table.columns[i]));
    py::list names;
    for (const std::string &name : table.gauge_names)
      names.append(text_of(name));
    if (!names.empty())
      columns["name"] = py::module_::import("numpy").attr("array")(names);
    tables[py::str(stem)] = columns;
  }
  return py::make_tuple(text_of(outcome.summary), tables, text_of(outcome.failure));
}

/// What a study must know of a case to refine it.
py::dict resolution(const std::string &file, const Changes &changes) {
  OwnMpi::ensure();
  Parameters parameters;
  Settings s;
  {
    const Turn turn;
    parameters = parameters_of(file, changes);
    s = ParameterAccess::settings(parameters);
  }
  using namespace py::literals;
  return py::dict("order"_a = s.scheme.order, "step"_a = s.time.step,
                  "levels"_a = s.adaptivity.levels,
                  "minimum_level"_a = parameters.get("Adaptivity/Minimum level"),
                  "cells"_a = split_outside_brackets(s.mesh.cells.text),
                  "cell_size"_a = s.mesh.cell_size.value, "from_bed"_a = s.mesh.from_bed.value);
}

void write_raster(const std::string &file, const std::string &name,
                  const py::array_t<float, py::array::c_style | py::array::forcecast> &values,
                  const std::array<double, 2> &corner, const std::array<double, 2> &spacing,
                  const std::string &system) {
  const Lattice pixels{
      {corner}, {spacing}, {std::size_t(values.shape(1)), std::size_t(values.shape(0))}};
  std::vector<Band> bands = {{name, {values.data(), values.data() + values.size()}}};
  const Turn turn;
  write_geotiff(file, pixels, system, bands);
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature
void translate(std::exception_ptr thrown) {
  const auto raise = [](const char *name, const std::exception &error) {
    PyErr_SetObject(py::module_::import("viscoflume._errors").attr(name).ptr(),
                    text_of(error.what()).ptr());
  };
  try {
    std::rethrow_exception(thrown);
  } catch (const InputError &error) {
    raise("InputError", error);
  } catch (const RunError &error) {
    raise("RunError", error);
  }
}

} // namespace
} // namespace viscoflume::internal

PYBIND11_MODULE(_core, module) {
  using namespace viscoflume::internal;
  pybind11::register_local_exception_translator(translate);
  pthread_atfork(nullptr, nullptr, Turn::forget);
  module.attr("version") = viscoflume::version;
  module.def("start", OwnMpi::ensure);
  module.def("run", run);
  module.def("resolution", resolution);
  module.def("write_raster", write_raster);
}
