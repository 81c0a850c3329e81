#include <viscoflume/command_line.h>
#include <viscoflume/driver.h>
#include <viscoflume/mesh/mpi_start.h>
#include <viscoflume/output/rheometer_report.h>
#include <viscoflume/parameter_access.h>
#include <viscoflume/setup/rheometer.h>
#include <viscoflume/version.h>

#include <deal.II/base/config.h>

#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <iostream>

namespace viscoflume {

using namespace internal;

namespace {

enum ExitStatus { done = 0, failed = 1, bad_input = 2 };

constexpr std::string_view help =
    R"(Shallow free-surface flows of viscoelastic fluids.

Usage: viscoflume CASE.prm [options]
       mpirun -np N viscoflume CASE.prm [options]

  --set "Section/Entry=value"  change one parameter, or as "Constants/name=value" one constant
  --output DIR                 write the results to DIR
  --resume                     go on from the checkpoint in the output directory
  --overwrite                  start afresh even if that discards a checkpoint
  --quiet                      print errors only

  --rheometer                  write and print the fluid's own curves in shear, and run no flow
  --print-parameters           print every parameter as a .prm file: the defaults, or a case's
  --print-manual               print every parameter as a Markdown page
  --help, --version

Exit status: 0 done; 1 the run failed or was stopped; 2 bad input, with nothing written.
)";

struct Request {
  std::string file;
  std::string print; ///< the option that asks for a text in place of a run
  std::vector<std::array<std::string, 3>> changes; ///< path, value and origin
  RunOptions options;
  bool rheometer = false;
};

Request parse(const std::vector<std::string> &arguments) {
  Request request;
  const std::map<std::string, bool *> flags = {{"--resume", &request.options.resume},
                                               {"--overwrite", &request.options.overwrite},
                                               {"--quiet", &request.options.quiet},
                                               {"--rheometer", &request.rheometer}};
  std::vector<std::string> known = {"--help", "--version", "--print-parameters", "--print-manual"};
  for (auto argument = arguments.begin(); argument != arguments.end(); ++argument) {
    const std::string option = argument->substr(0, argument->find('='));
    const auto value = [&] {
      if (option != *argument)
        return argument->substr(option.size() + 1);
      if (++argument == arguments.end() || argument->starts_with("--"))
        throw InputError(option + " needs a value");
      return *argument;
    };
    if (option == "--output") {
      request.changes.push_back({"Output/Directory", value(), option});
    } else if (option == "--set") {
      const std::string change = value();
      const auto equals = change.find('=');
      if (equals == std::string::npos)
        throw InputError("--set " + quote(change) + " is not of the form \"Section/Entry=value\"");
      request.changes.push_back({change.substr(0, equals), change.substr(equals + 1), option});
    } else if (flags.contains(*argument)) {
      *flags.at(*argument) = true;
    } else if (std::count(known.begin(), known.end(), *argument) > 0 || *argument == "-h") {
      request.print = *argument;
    } else if (argument->starts_with('-')) {
      known.insert(known.end(),
                   {"--set", "--output", "--resume", "--overwrite", "--quiet", "--rheometer"});
      throw InputError("there is no option " + quote(*argument) + ". " + suggestion(option, known));
    } else if (!std::exchange(request.file, *argument).empty()) {
      throw InputError("one parameter file is enough, but " + quote(*argument) + " is a second");
    }
  }
  if (request.file.empty() && request.print.empty())
    throw InputError("no parameter file is given. Usage: viscoflume CASE.prm; see --help");
  if (request.options.resume && request.options.overwrite)
    throw InputError("--resume and --overwrite exclude each other");
  return request;
}

Parameters parameters_of(const Request &request) {
  Parameters parameters =
      request.file.empty() ? Parameters() : ParameterAccess::read(request.file, MPI_COMM_WORLD);
  for (const auto &[path, value, origin] : request.changes)
    ParameterAccess::set(parameters, path, value, origin);
  ParameterAccess::check(parameters);
  return parameters;
}

std::string text_for(const Request &request) {
  if (request.print == "--version")
    return std::string("viscoflume ") + version + " (deal.II " + DEAL_II_PACKAGE_VERSION + ")\n";
  if (request.print == "--print-parameters")
    return parameters_of(request).text();
  return request.print == "--print-manual" ? parameter_manual() : std::string(help);
}

volatile std::sig_atomic_t speaks = 0, is_setting_up = 1;

void on_signal(int /*signal*/) {
  request_stop();
  if (is_setting_up != 0) {
    constexpr std::string_view message =
        "viscoflume: stopped during the set-up; nothing was written\n";
    [[maybe_unused]] const auto written =
        write(STDERR_FILENO, message.data(), speaks != 0 ? message.size() : 0);
    _exit(failed);
  }
}

void carry_out(const Request &request, const Ranks &ranks) {
  if (!request.print.empty()) {
    const std::string text = text_for(request);
    std::cout << (ranks.is_root() ? text : "");
    return;
  }
  speaks = ranks.is_root() ? 1 : 0;
  for (const int signal : stop_signals)
    if (std::signal(signal, on_signal) == SIG_IGN && signal == SIGHUP) // as nohup asks
      std::signal(signal, SIG_IGN);

  const Settings settings = ParameterAccess::settings(parameters_of(request));
  if (request.rheometer) {
    const Rheometer rheometer = rheometer_of(settings, ranks);
    ranks.on_root([&] {
      const std::string text = report_curves(rheometer, settings);
      std::cout << (request.options.quiet ? "" : text);
    });
    return;
  }
  const auto has_state_to_keep = [] { is_setting_up = 0; };
  if (settings.dimension.value == 1)
    Driver<1>(settings, {.before_writing = has_state_to_keep}, request.options,
              ranks.communicator())
        .run();
  else
    Driver<2>(settings, {.before_writing = has_state_to_keep}, request.options,
              ranks.communicator())
        .run();
}

} // namespace

int run_command_line(int argc, char **argv) {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  std::signal(SIGXFSZ, SIG_IGN); // a file size limit then fails the write, as a full disk does
  const MpiStart mpi;
  const Ranks ranks(MPI_COMM_WORLD);
  const auto tell = [](bool aloud, const std::string &message) {
    speaks = 0; // mpirun answers a failure with signals
    std::cerr << (aloud ? "viscoflume: " + message + "\n" : "");
  };
  try {
    carry_out(parse(arguments), ranks);
    return done;
  } catch (const InputError &error) {
    tell(ranks.is_root(), error.what());
    return bad_input;
  } catch (const RunError &error) {
    tell(ranks.is_root(), error.what());
    return failed;
  } catch (const std::exception &error) { // perhaps on this rank alone
    const bool out_of_memory = dynamic_cast<const std::bad_alloc *>(&error) != nullptr;
    tell(true, out_of_memory ? "out of memory" : error.what());
    const ExitStatus status = out_of_memory && is_setting_up != 0 ? bad_input : failed;
    if (ranks.size() > 1)
      MPI_Abort(ranks.communicator(), status);
    return status;
  }
}

} // namespace viscoflume
