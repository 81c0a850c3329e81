// The compiled part of the Python package. It runs one case; all studies are in Python.

#include <viscoflume/driver.h>
#include <viscoflume/mesh/mpi_start.h>
#include <viscoflume/output/rheometer_report.h>
#include <viscoflume/parameter_access.h>
#include <viscoflume/parameters/formula_text.h>
#include <viscoflume/setup/rheometer.h>
#include <viscoflume/version.h>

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

/// Unless the process has started it.
void start_mpi() {
  int has_begun = 0;
  MPI_Initialized(&has_begun);
  if (has_begun != 0) {
    sc_set_log_defaults(nullptr, nullptr, SC_LP_SILENT); // deal.II does that only for its own
    return;
  }
  py::module_::import("atexit").attr("register")(
      py::cpp_function([mpi = new MpiStart, owner = getpid()] {
        if (getpid() == owner) // and not a fork of it
          delete mpi;
      }));
}

/// Puts off the signals that would end the process, so that a run can write its checkpoint. The
/// process then ends as it would have. A handler of the user's own stays in place.
class PostponedSignals {
public:
  PostponedSignals() { replace(SIG_DFL, note); }

  ~PostponedSignals() {
    replace(note, SIG_DFL);
    if (const int signal = caught.exchange(0))
      kill(getpid(), signal);
  }

  static bool any() { return caught != 0; }

private:
  static void note(int signal) { caught = signal; }

  static void replace(void (*handler)(int), void (*other)(int)) {
    for (const int signal : stop_signals)
      if (struct sigaction present{};
          sigaction(signal, nullptr, &present) == 0 && present.sa_handler == handler)
        std::signal(signal, other);
  }

  static inline std::atomic<int> caught = 0;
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
  std::optional<PostponedSignals> signals;
  std::optional<Driver<dim>> driver;
  const auto heed_signals = [&, last_look = Clock::now()]() mutable {
    if (PostponedSignals::any())
      driver->stop_request.raise();
    if (outcome.interruption || Clock::now() - last_look < std::chrono::milliseconds(50))
      return;
    const py::gil_scoped_acquire acquire;
    last_look = Clock::now();
    if (PyErr_CheckSignals() != 0) {
      outcome.interruption.emplace();
      driver->stop_request.raise();
    }
  };
  const auto has_state_to_keep = [&] {
    if (options.write_files)
      signals.emplace();
  };
  driver.emplace(settings,
                 Extensions<dim>{.observer = heed_signals,
                                 .before_writing = has_state_to_keep,
                                 .show_warning = [](const std::string &) {}},
                 options, MPI_COMM_SELF);
  try {
    driver->run();
  } catch (const RunError &error) {
    outcome.failure = error.what();
  }
  outcome.summary = driver->summary ? driver->summary->json() : "{}";
  outcome.tables = std::move(driver->tables);
}

/// The array owns the numbers. pybind11 2.10 would find a stride of 0 under NumPy 2.
py::array array_of(std::vector<double> &&numbers) {
  auto *const kept = new std::vector<double>(std::move(numbers));
  const py::capsule owner(kept,
                          [](void *owned) { delete static_cast<std::vector<double> *>(owned); });
  return py::array_t<double>({kept->size()}, {sizeof(double)}, kept->data(), owner);
}

py::tuple run(const std::string &file, const Changes &changes, bool write_files, bool resume,
              bool overwrite) {
  start_mpi();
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
  start_mpi();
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

/// Where no rates or frequencies are given, it chooses them.
py::dict rheometer(const std::string &file, const Changes &changes,
                   const std::optional<std::vector<double>> &rates,
                   const std::optional<std::vector<double>> &frequencies) {
  start_mpi();
  std::array<ResultTable, 2> tables;
  {
    const Turn turn;
    const Rheometer fluid =
        rheometer_of(ParameterAccess::settings(parameters_of(file, changes)), Ranks(MPI_COMM_SELF));
    tables = {shear_table(fluid, rates.value_or(fluid.telling_rates())),
              oscillation_table(fluid, frequencies.value_or(fluid.telling_rates()))};
  }
  const py::dict columns;
  for (ResultTable &table : tables)
    for (std::size_t i = 0; i < table.names.size(); ++i)
      columns[py::str(table.names[i])] = array_of(std::move(table.columns[i]));
  return columns;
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
  module.def("start", start_mpi);
  module.def("run", run);
  module.def("resolution", resolution);
  module.def("rheometer", rheometer);
  module.def("write_raster", write_raster);
}
