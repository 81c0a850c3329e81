#include <viscoflume/driver.h>
#include <viscoflume/mesh/dealii_point.h>
#include <viscoflume/numerics/number_text.h>
#include <viscoflume/parameter_access.h>
#include <viscoflume/parameters/own_entries.h>
#include <viscoflume/simulation.h>

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/grid/tria.h>

namespace viscoflume {

namespace {

template <int dim>
internal::Domain<dim> domain_of(const dealii::Triangulation<dim> &triangulation) {
  if (triangulation.n_active_cells() == 0 || !triangulation.all_reference_cells_are_hyper_cube() ||
      (dim == 2 && triangulation.has_hanging_nodes()))
    throw InputError("the triangulation must be one of intervals or quadrilaterals, without "
                     "hanging nodes");
  internal::Domain<dim> domain;
  std::map<unsigned, std::uint32_t> vertex_numbers;
  std::map<dealii::types::boundary_id, unsigned> ids;
  const auto vertex = [&](unsigned index) {
    const auto [entry, is_new] = vertex_numbers.emplace(index, domain.vertices.size());
    if (is_new)
      domain.vertices.push_back(internal::tabulate<Vector<dim>>(
          [&](int d) { return triangulation.get_vertices()[index][d]; }));
    return entry->second;
  };

  for (const auto &cell : triangulation.active_cell_iterators()) {
    if (cell->is_artificial())
      throw InputError("the triangulation must be whole on every rank, not distributed");
    auto &corners = domain.cells.emplace_back();
    for (const unsigned c : cell->vertex_indices())
      corners[c] = vertex(cell->vertex_index(c));
    for (const unsigned side : cell->face_indices())
      if (const auto face = cell->face(side); cell->at_boundary(side)) {
        const auto [id, is_new] = ids.emplace(face->boundary_id(), ids.size());
        if (is_new)
          domain.boundary_names.push_back({std::to_string(face->boundary_id())});
        domain.boundary_ids[std::minmax(
            {vertex(face->vertex_index(0)), vertex(face->vertex_index(dim - 1))})] = id->second;
      }
  }
  domain.orient_cells();
  return domain;
}

} // namespace

template <int dim>
struct Simulation<dim>::Parts {
  Parameters parameters;
  MPI_Comm communicator;
  internal::Extensions<dim> extensions{};
  std::optional<internal::Driver<dim>> driver{};

  internal::Driver<dim> &running() {
    if (!driver || driver->now().solution.fields.size() == 0)
      throw std::logic_error("the simulation has no solution before run()");
    return *driver;
  }

  internal::Driver<dim> &open() {
    if (!driver || !driver->is_open())
      throw std::logic_error("the simulation is not between start() and its end");
    return *driver;
  }

  const internal::Summary &summary() const {
    if (!driver || !driver->summary)
      throw std::logic_error("the simulation has no summary before its end");
    return *driver->summary;
  }

  bool has_several_ranks() const { return internal::Ranks(communicator).size() > 1; }
};

template <int dim>
Simulation<dim>::Simulation(Parameters parameters, MPI_Comm communicator)
    : parts(new Parts{std::move(parameters), communicator}) {
  if (!internal::ParameterAccess::is_given(parts->parameters, "Dimension"))
    parts->parameters.set("Dimension", std::to_string(dim));
}

template <int dim>
Simulation<dim>::~Simulation() = default;

template <int dim>
Parameters &Simulation<dim>::parameters() {
  return parts->parameters;
}

template <int dim>
void Simulation<dim>::add_process(std::shared_ptr<Process<dim>> process) {
  if (!process)
    throw std::invalid_argument("the process is null");
  internal::ParameterAccess::add(
      parts->parameters,
      std::make_shared<internal::OwnEntries>(
          [process](dealii::ParameterHandler &handler) { process->declare_parameters(handler); },
          [process](dealii::ParameterHandler &handler) { process->parse_parameters(handler); }));
  parts->extensions.processes.push_back(std::move(process));
}

template <int dim>
void Simulation<dim>::set_triangulation(const dealii::Triangulation<dim> &triangulation) {
  internal::Ranks(parts->communicator).together([&] {
    parts->extensions.domain = domain_of(triangulation);
  });
}

template <int dim>
void Simulation<dim>::set_initial_state(
    std::function<State<dim>(const dealii::Point<dim> &)> state) {
  parts->extensions.initial_state = [state = std::move(state)](const Vector<dim> &point) {
    return state(internal::to_dealii(point));
  };
}

template <int dim>
void Simulation<dim>::set_relaxation_law(RelaxationLaw<dim> law) {
  if (!internal::ParameterAccess::is_given(parts->parameters, "Fluid/Model"))
    parts->parameters.set("Fluid/Model", "FENE-P"); // a law needs a spring to relax
  parts->extensions.law = std::move(law);
}

template <int dim>
void Simulation<dim>::set_refinement_indicator(
    std::function<unsigned(const CellInfo<dim> &)> indicator) {
  parts->extensions.shows_cells = true;
  parts->extensions.refinement_indicator = [this, indicator = std::move(indicator)](
                                               internal::Index cell, unsigned suggested) {
    const internal::Moment<dim> now = parts->running().now();
    const internal::CellValues<dim> values = now.visible(cell);
    return indicator({internal::to_dealii(now.grid.centre(cell)), now.grid.size(cell), values.bed,
                      values.state, dof_handler().locally_owned_dofs().nth_index_in_set(cell),
                      now.grid.key(cell).level, suggested});
  };
}

template <int dim>
void Simulation<dim>::set_observer(std::function<void(const Simulation &)> observer) {
  parts->extensions.shows_cells |= parts->has_several_ranks(); // one alone may ask for the cells
  parts->extensions.observer = [this, observer = std::move(observer)] { observer(*this); };
}

template <int dim>
void Simulation<dim>::run(const RunOptions &options) {
  start(options);
  parts->driver->advance_to(parts->driver->end_time());
  finish();
}

template <int dim>
void Simulation<dim>::start(const RunOptions &options) {
  parts->driver
      .emplace(internal::ParameterAccess::settings(parts->parameters), parts->extensions, options,
               parts->communicator)
      .begin();
}

template <int dim>
void Simulation<dim>::advance_to(double until) {
  internal::Driver<dim> &driver = parts->open();
  if (!(time() <= until && until <= driver.end_time()))
    throw std::invalid_argument("cannot advance to t = " + internal::exact(until) +
                                ": the run is at " + internal::exact(time()) +
                                ", and Time/End time is " + internal::exact(driver.end_time()));
  driver.advance_to(until);
}

template <int dim>
void Simulation<dim>::finish() {
  parts->open().finish();
  if (parts->has_several_ranks()) // or a rank that alone asks for the cells would wait for ever
    parts->driver->show_cells();
}

template <int dim>
void Simulation<dim>::request_stop() noexcept {
  if (parts->driver)
    parts->driver->stop_request.raise();
}

template <int dim>
std::string Simulation<dim>::summary() const {
  return parts->summary().json();
}

template <int dim>
double Simulation<dim>::summary(const std::string &key) const {
  if (const std::optional<double> number = parts->summary().number(key))
    return *number;
  throw std::invalid_argument("the summary has no number " + internal::quote(key));
}

template <int dim>
const ResultTables &Simulation<dim>::tables() const {
  return parts->running().tables;
}

template <int dim>
double Simulation<dim>::time() const {
  return parts->running().now().progress.time;
}

template <int dim>
std::uint64_t Simulation<dim>::step() const {
  return std::uint64_t(parts->running().now().progress.step);
}

template <int dim>
const dealii::DoFHandler<dim> &Simulation<dim>::dof_handler() const {
  parts->running().show_cells();
  return parts->running().mesh().dof_handler();
}

template <int dim>
dealii::LinearAlgebra::distributed::Vector<double>
Simulation<dim>::solution(const std::string &field) const {
  parts->running().show_cells();
  const internal::Moment<dim> now = parts->running().now();
  std::vector<std::string> names = {"bed"};
  for (const internal::StoredField &shown : now.solution.fields.in_snapshots())
    names.emplace_back(shown.name);
  const auto &outputs = now.model.own_fields.outputs;
  for (const Output<dim> &output : outputs)
    names.push_back(output.name);
  if (std::ranges::find(names, field) == names.end())
    throw std::invalid_argument("there is no field " + internal::quote(field) + ". " +
                                internal::suggestion(field, names));

  dealii::LinearAlgebra::distributed::Vector<double> values(
      dof_handler().locally_owned_dofs(),
      dealii::DoFTools::extract_locally_relevant_dofs(dof_handler()), parts->communicator);
  const auto stored = now.solution.fields.in_snapshots();
  const auto found = std::ranges::find(stored, field, &internal::StoredField::name);
  if (const auto own = std::ranges::find(outputs, field, &Output<dim>::name); own != outputs.end())
    std::ranges::copy(now.values_of(*own), values.begin());
  else
    for (internal::Index cell = 0; cell < now.grid.n_owned; ++cell)
      values.local_element(cell) =
          found == stored.end() ? now.visible(cell).bed : now.shown(now.solution, *found, cell);
  values.update_ghost_values();
  return values;
}

template class Simulation<1>;
template class Simulation<2>;

} // namespace viscoflume
