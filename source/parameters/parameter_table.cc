#include <viscoflume/parameters/parameter_table.h>

#include <algorithm>
#include <bit>

namespace viscoflume::internal {

std::vector<Entry> parameter_table(Settings &s) {
  std::vector<Entry> table;
  std::string section;
  const auto add = [&](const std::string &name, Binding binding,
                       const std::string &documentation) -> Entry & {
    return table.emplace_back(Entry{section, name, std::move(binding), documentation});
  };
  const bool in_2d = s.dimension.value == 2;
  const bool newtonian = s.fluid_model == FluidModel::newtonian,
             no_polymer = newtonian || s.modulus() == 0;
  const bool has_layers = s.mesh.layers.value > 1,
             is_saramito = !no_polymer && is_gel(s.fluid_model);
  const bool has_plastic_part = has_layers && !no_polymer && !is_saramito;
  const std::string
      from_the_polymer =
          "In the layers that it has on a bed that it sticks to, this polymer gives its own flow "
          "curve. For a yield stress or "
          "a Flow index, choose the Model Saramito or Herschel-Bulkley, or set Mesh/Layers = 1.",
      sticks_to_bed = "With layers the fluid sticks to its bed, whose stress follows "
                      "from the viscosity. A law of the bed needs Mesh/Layers = 1.";
  const bool in_rings = s.mesh.axisymmetric.value, has_tension = s.surface_tension > 0;
  const bool is_fene = !no_polymer && s.fluid_model == FluidModel::fene_p;
  const bool has_viscosity = s.is_viscous() || s.solvent.value > 0 || !no_polymer;
  const std::size_t n_modes = s.moduli.size();
  const auto of_each_mode = [&](Entry &entry, std::size_t count, bool may_be_one) -> Entry & {
    return entry.refused_if(!no_polymer && count != n_modes && !(may_be_one && count == 1),
                            "It has " + std::to_string(count) + ", and Fluid/Elastic modulus " +
                                std::to_string(n_modes) + ". Allowed: a number for each mode" +
                                (may_be_one ? ", or one for all." : "."));
  };
  const bool no_levels = s.adaptivity.levels == 0;
  const std::string without_polymer = "the fluid is Newtonian",
                    without_levels = "Adaptivity/Levels is 0";
  const auto not_a_box = [&](Entry &entry) -> Entry & {
    return entry.idle_if(!s.mesh.file.empty(), "Mesh/File gives the mesh")
        .idle_if(s.mesh.from_bed.value, "Mesh/From bed gives the box");
  };
  const auto limit_count = [&](Entry &entry, double interval, double most,
                               const std::string &things) {
    const double count = interval > 0 ? s.time.end.value / interval : 0;
    entry.refused_if(count > most, "That makes " + rounded(count) + " " + things +
                                       "; the limit is " + exact(most) + ".");
  };
  const auto add_sigma = [&](Settings::SigmaTexts &texts, const std::string &allowed,
                             const std::string &what) {
    const std::array<std::string, 6> components = {"xx", "xy", "yy", "zz", "xz", "yz"};
    for (std::size_t i = 0; i < components.size(); ++i) {
      const bool needs_2d = components[i].find('y') != std::string::npos, needs_layers = i >= 4;
      add("Sigma " + components[i], text(texts[i], allowed),
          "The " + components[i] + " component of " + what + "; if empty, its equilibrium value." +
              (needs_2d ? " 2D only." : "") + (needs_layers ? " It needs layers." : ""))
          .refused_if(!in_2d && needs_2d && !texts[i].empty(), "This component exists only in 2D.")
          .refused_if(!has_layers && needs_layers && !texts[i].empty(),
                      "This component needs Mesh/Layers above 1.")
          .refused_if(in_rings && is_fene && !texts[i].empty(),
                      "In rings FENE-P starts and flows in at equilibrium.")
          .idle_if(no_polymer, without_polymer);
    }
  };
  const Range from_zero{0}, up_to_infinity{0, Range::infinity};
  const std::string formula = "a formula", names = "names of boundaries, as in  left, right";
  const std::string on_boundaries = "formulas of place and t, as in  left: 1; top: 0.1*sin(t)";

  add("Dimension", with_source(s.dimension, whole_number(s.dimension.value, {1, 2})),
      "The number of horizontal dimensions.");
  add("Constants", text(s.constants, "a list, as in  h0=1, x0=0.5"),
      "Named numbers. Any number may be a formula of them, and each may use those before it.");
  add("Data", named_files(s.data),
      "Files as functions in all formulas. A table is q(t) or q(x), a raster n(x, y), and polygons "
      "are 1 inside and 0 outside. Brackets choose a column, a band or an attribute, by name or by "
      "number from 1. Declared units are converted to SI. After a file may stand: as is, in SI, in "
      "steps, zero in gaps.");

  section = "Fluid";
  add("Model", choice(s.fluid_model, fluid_model_names, other_fluid_model_names),
      "Of the polymer. Oldroyd-B is Maxwell. Newtonian has none, and so serves for a mud without "
      "elasticity, "
      "as do its other names Bingham and Herschel-Bulkley. auto: Newtonian without an entry of a "
      "polymer, and FENE-P with an Extensibility.")
      .automatic();
  add("Gravity", number(s.fluid.gravity, Range::above(0)), "g.");
  add("Density", number(s.density, Range::above(0)),
      "Divides Elastic modulus, Yield stress, the viscosities, Flow curve and Surface tension, so "
      "that they can be in Pa, Pa s and N/m. auto: 1, and no pressure is written.")
      .automatic();
  const bool lacks_density = in_2d && !s.bed.file.empty() && !s.is_given("Fluid/Density");
  const std::string needs_density = "On a raster it needs a Fluid/Density: in kg/m3 if it is in Pa "
                                    "or Pa s, and 1 if it is divided by the density already.";
  add("Yield stress", number(s.shear.yield_stress, from_zero),
      "tau_y of the Herschel-Bulkley stress on the bed, for any Model, and of Saramito's.")
      .refused_if(has_plastic_part && s.shear.yield_stress > 0, from_the_polymer)
      .refused_if(lacks_density && s.shear.yield_stress > 0, needs_density);
  add("Viscosity", number(s.shear.consistency, from_zero),
      "Of that stress: the plastic viscosity, or the consistency K if the Flow index is not 1. "
      "With a polymer it is the whole viscosity.")
      .refused_if(lacks_density && s.shear.consistency > 0, needs_density);
  add("Solvent viscosity", with_source(s.solvent, number(s.solvent.value, from_zero)),
      "Of the stresses within the fluid, with any number of layers. With layers it is by default "
      "what the polymer leaves of the Viscosity.")
      .refused_if(lacks_density && s.solvent.value > 0, needs_density);
  add("Flow index", number(s.shear.flow_index, {0.05, 4}), "n, in tau = tau_y + K (shear rate)^n.")
      .refused_if(has_plastic_part && s.shear.consistency > 0 && s.shear.flow_index != 1,
                  from_the_polymer)
      .refused_if(has_layers && is_saramito && s.shear.consistency > 0 && s.shear.flow_index > 1,
                  "Allowed for Saramito's model in layers: at most 1, or it would relax the less "
                  "the more it is stretched.")
      .idle_if(s.shear.consistency == 0, "Fluid/Viscosity is 0");
  add("Flow curve", text(s.flow_curve, "a formula of rate, as in  2*rate/(1 + rate^2)^0.25"),
      "In place of Viscosity and Flow index: the stress in steady shear. It may use a table of "
      "Data, as in  tau(rate).")
      .refused_if(!s.flow_curve.empty() && (s.shear.consistency > 0 || s.shear.flow_index != 1),
                  "It is the whole stress. Leave out Fluid/Viscosity and Fluid/Flow index.")
      .refused_if(!s.flow_curve.empty() && has_layers && !no_polymer,
                  "In layers a polymer gives its own flow curve. Choose the Model Newtonian, or "
                  "set Mesh/Layers = 1.")
      .refused_if(lacks_density && !s.flow_curve.empty(), needs_density);
  add("Elastic modulus", numbers_of_modes(s.moduli, from_zero),
      "G. 0 is a fluid without elasticity. Oldroyd-B, Giesekus and PTT may have up to 8 modes, as "
      "in  0.03, 0.12. auto: the paper's 0.1.")
      .refused_if(n_modes > 1 && (is_fene || is_saramito),
                  "Several modes need the Model Oldroyd-B, Giesekus or PTT.")
      .automatic()
      .refused_if(lacks_density && !no_polymer, needs_density)
      .idle_if(newtonian, without_polymer);
  add("Relaxation time", numbers_of_modes(s.relaxation_times, up_to_infinity),
      "lambda. With 0 the polymer stays at equilibrium; with inf it never relaxes. auto: the "
      "paper's 0.1.")
      .automatic()
      .idle_if(no_polymer, without_polymer)
      .idle_if(has_layers && is_saramito && s.shear.consistency > 0,
               "with layers, Fluid/Viscosity gives Saramito's flow curve");
  of_each_mode(table.back(), s.relaxation_times.size(), false);
  add("Extensibility", number(s.fluid.extensibility, Range::above(0, Range::infinity)),
      "FENE-P: the bound on the trace of sigma. inf is the Maxwell fluid. auto: the paper's 10.")
      .automatic()
      .idle_if(no_polymer, without_polymer)
      .idle_if(s.fluid_model != FluidModel::fene_p, "the Model is not FENE-P");
  add("Slip parameter", number(s.fluid.slip, {0, 0.5}),
      "zeta of the Gordon-Schowalter derivative. Must be 0 in 2D.")
      .refused_if(in_2d && s.fluid.slip != 0, "Slip is 1D only. Allowed in 2D: 0.")
      .refused_if(in_rings && !no_polymer && s.fluid.slip != 0, "Allowed in rings: 0.")
      .refused_if(has_layers && !no_polymer && s.fluid.slip != 0,
                  "Slip needs Mesh/Layers = 1. Allowed with layers: 0.")
      .idle_if(no_polymer, without_polymer);
  add("Mobility", numbers_of_modes(s.mobilities, {0, 1}),
      "Giesekus: alpha. At most 0.5 with layers.")
      .refused_if(has_layers && s.fluid_model == FluidModel::giesekus &&
                      std::ranges::max(s.mobilities) > 0.5,
                  "Allowed with layers: at most 0.5, or the shear stress falls as the shear grows.")
      .idle_if(s.fluid_model != FluidModel::giesekus, "the Model is not Giesekus");
  of_each_mode(table.back(), s.mobilities.size(), true);
  add("PTT parameter", numbers_of_modes(s.ptt_parameters, {0, 0.5}),
      "Linear PTT: epsilon. At most 1/3 in 2D and in rings.")
      .refused_if((in_2d || in_rings) && s.fluid_model == FluidModel::ptt &&
                      3 * std::ranges::max(s.ptt_parameters) > 1,
                  "Allowed in 2D and in rings: at most 1/3, or sigma may not stay positive.")
      .idle_if(s.fluid_model != FluidModel::ptt, "the Model is not PTT");
  of_each_mode(table.back(), s.ptt_parameters.size(), true);
  add("Surface tension", number(s.surface_tension, from_zero),
      "gamma. On cells below the capillary length, the step falls with the square of their width.")
      .refused_if(has_tension && s.scheme.order == 1,
                  "It needs Scheme/Order = 2. At order 1 its waves would bring a viscosity that no "
                  "refinement removes.")
      .refused_if(lacks_density && has_tension, needs_density);
  add("Contact angle", number(s.contact_angle, {0, 180}),
      "In degrees: at which the surface meets dry ground when it is at rest.")
      .idle_if(!has_tension, "Fluid/Surface tension is 0");

  section = "Mesh";
  const std::string per_direction = "one number, or one for each direction";
  add("Lower corner", text(s.mesh.lower, per_direction), "Of the box.");
  not_a_box(table.back());
  add("Upper corner", text(s.mesh.upper, per_direction), "Of the box.");
  not_a_box(table.back());
  add("Cells", text(s.mesh.cells, per_direction), "The cells of the box before any refinement.");
  not_a_box(table.back()).idle_if(s.mesh.cell_size.value > 0, "Mesh/Cell size gives the cells");
  add("File", file_name(s.mesh.file), "2D: a Gmsh mesh, in place of the box.");
  add("From bed", with_source(s.mesh.from_bed, yes_or_no(s.mesh.from_bed.value)),
      "The box is the extent of Bed/File, and its cells are the pixels.")
      .refused_if(s.mesh.from_bed.value && s.bed.file.empty(), "It needs a Bed/File.")
      .refused_if(s.mesh.from_bed.value && !s.mesh.file.empty(),
                  "Mesh/File gives the mesh already.");
  add("Cell size", with_source(s.mesh.cell_size, number(s.mesh.cell_size.value, from_zero)),
      "Above 0: in place of Cells, or of the pixels. It is rounded so that the cells fill the box.")
      .idle_if(!s.mesh.file.empty(), "Mesh/File gives the mesh");
  add("Layers", with_source(s.mesh.layers, whole_number(s.mesh.layers.value, {1, most_layers})),
      "Above 1: the fluid sticks to the bed, and its shear is resolved. Formulas of the initial "
      "velocity, of discharges and of Sigma then know z, the height above the bed over the depth. "
      "auto: 4 for a polymer that sticks to a bed without a law, and 6 for such a gel; else 1.")
      .automatic();
  add("Axisymmetric", with_source(s.mesh.axisymmetric, yes_or_no(s.mesh.axisymmetric.value)),
      "1D: x is the radius, and the cells are rings. An end at x = 0 is the axis.")
      .refused_if(in_rings && in_2d, "Rings need Dimension = 1.")
      .refused_if(in_rings && !s.boundaries.periodic.empty(), "Rings cannot be periodic.")
      .refused_if(in_rings && (s.bed.inclination != 0 || s.bed.is_shaken()),
                  "With a Bed/Inclination or an Acceleration the flow is not round. That needs "
                  "Dimension = 2.");
  const bool has_width = std::isfinite(s.mesh.width.value);
  add("Width",
      with_source(s.mesh.width, number(s.mesh.width.value, Range::above(0, Range::infinity))),
      "1D: of a flume, whose side walls hold the fluid as its bed does. Volumes and discharges "
      "stay per unit of width.")
      .refused_if(has_width && in_2d, "It is for 1D. In 2D, make the sides Boundaries/No slip.")
      .refused_if(has_width && in_rings, "Rings have no side walls.")
      .refused_if(has_width && !s.bed.sticks() && !s.bed.has_law(),
                  "The walls hold the fluid as its bed does, and that slips freely. Give a "
                  "Fluid/Viscosity or a Bed/Friction law.");
  add("Block width", whole_number(s.mesh.block_width, {0, 64}),
      "A 2D box is refined and shared among ranks in square blocks of up to this many cells "
      "across. 0 chooses.")
      .refused_if(s.mesh.block_width != 0 && !std::has_single_bit(s.mesh.block_width),
                  "Allowed: 0, or a power of 2.")
      .idle_if(!in_2d || !s.mesh.file.empty(), "the mesh is not a 2D box");

  section = "Initial state";
  add("Depth", text(s.initial.depth, formula), "h. May be 0.")
      .idle_if(!s.initial.surface.empty(), "Initial state/Surface gives the depth")
      .idle_if(!s.initial.thickness.empty(), "Initial state/Thickness gives the depth");
  add("Thickness", text(s.initial.thickness, formula),
      "In place of Depth: measured normal to the bed, as releases are surveyed.")
      .refused_if(!s.initial.thickness.empty() && !s.initial.surface.empty(),
                  "Initial state/Surface gives the depth already.");
  add("Surface", text(s.initial.surface, formula),
      "In place of Depth: h = max(0, surface - bed), with each cell's own bed.");
  add("Velocity", text(s.initial.velocity, "a formula; in 2D two, as in  -y; x"), "u, and v.");
  add_sigma(s.initial.sigma, formula, "the conformation");

  section = "Bed";
  add("Elevation", text(s.bed.elevation, formula), "The height of the bed.")
      .idle_if(!s.bed.file.empty(), "Bed/File gives the bed")
      .idle_if(s.bed.from_mesh.value, "Bed/From mesh gives the bed");
  add("File", data_file(s.bed.file),
      "In place of Elevation. 1D: a table of x, z. 2D: a raster, such as a GeoTIFF. Brackets "
      "choose a column or a band. Declared units are converted, unless  as is  follows.");
  add("Crests", file_list(s.bed.crests, "files of lines, as in  dam.shp[height]; levees.gpkg"),
      "Dams and levees, whose level the bed reaches with no gap on any mesh. It is the attribute "
      "in brackets, or else the z of the lines.")
      .refused_if(!in_2d && !s.bed.crests.empty(), "Lines need Dimension = 2.");
  add("From mesh", with_source(s.bed.from_mesh, yes_or_no(s.bed.from_mesh.value)),
      "In place of Elevation: the heights of the Gmsh mesh's nodes.")
      .refused_if(s.bed.from_mesh.value && s.mesh.file.empty(), "It needs a Mesh/File.")
      .refused_if(s.bed.from_mesh.value && !s.bed.file.empty(), "Bed/File gives the bed already.");
  add("Slope", number(s.bed.slope), "Adds -Slope*x to the bed. Works with periodic ends.");
  constexpr double steepest = 89;
  add("Inclination", number(s.bed.inclination, {-steepest, steepest}),
      "In degrees. x runs down a tilted plane, and depths, the bed and levels are measured normal "
      "to it.");
  add("Steep", yes_or_no(s.bed.steep),
      "Gravity and friction act along the bed, with its curvature, as far as the flow is thin "
      "enough to follow it. auto: true for one layer on terrain from a file or a mesh. Else false, "
      "but the run stops and asks if that costs over 10 %.")
      .automatic()
      .refused_if(s.bed.steep && has_layers,
                  "It needs Mesh/Layers = 1. For layers on a steep plane, set Bed/Inclination.")
      .refused_if(s.bed.steep && s.bed.inclination != 0,
                  "It is for terrain over horizontal coordinates, and Bed/Inclination tilts them. "
                  "Choose one.");
  add("Slip length",
      with_source(s.bed.slip_length, number(s.bed.slip_length.value, up_to_infinity)),
      "Navier's: the velocity on the bed is this length times the shear rate there. 0: the fluid "
      "sticks. inf: it slips freely, but for the bed's law. "
      "auto: 0 with a Viscosity, a Flow curve, a Yield stress or layers, or with a Solvent "
      "viscosity on a bed without a law; else inf.")
      .automatic()
      .refused_if(s.bed.sticks() && !has_viscosity && !has_layers && !s.bed.has_law() &&
                      s.shear.yield_stress == 0,
                  "Only a viscous fluid sticks. Give a Fluid/Viscosity, or a Bed/Friction law.")
      .refused_if(!s.bed.sticks() && has_layers,
                  "Nothing shears a fluid that slips freely. It needs Mesh/Layers = 1.")
      .idle_if(s.bed.sticks() && s.bed.slip_length.value > 0 && !s.is_viscous() &&
                   s.bed.friction_law != FrictionLaw::laminar &&
                   (s.bed.has_law() || !has_viscosity),
               "no viscous stress acts on the bed");
  add("Acceleration", text(s.bed.acceleration, "a formula of t; in 2D two, as in  sin(t); 0"),
      "Of the container, along x and y. The results are in its frame.");
  add("Friction law", choice(s.bed.friction_law, friction_law_names),
      "The force per unit area and density is -g n^2 |u| u/h^(1/3), -g |u| u/C^2 or -3 nu u/h.")
      .refused_if(has_layers && s.bed.friction_law != FrictionLaw::none, sticks_to_bed)
      .idle_if(to_number(s.bed.friction_coefficient.text) == 0.0, "Bed/Friction coefficient is 0");
  add("Friction coefficient", text(s.bed.friction_coefficient, "a formula of place"), "n, C or nu.")
      .idle_if(s.bed.friction_law == FrictionLaw::none, "Bed/Friction law is none");
  add("Coulomb coefficient", text(s.bed.coulomb_coefficient, "a formula of place"),
      "mu: adds the force -mu g h u/|u|. With Chezy's law it is Voellmy's, with xi = C^2.")
      .refused_if(has_layers && to_number(s.bed.coulomb_coefficient.text) != 0.0, sticks_to_bed);

  section = "Boundaries";
  add("Default", choice(s.boundaries.walls_by_default, {"open", "wall"}),
      "For every boundary not named below. A box has left, right, bottom and top; a Gmsh mesh has "
      "its physical names and numbers.");
  add("Regions",
      text(s.boundaries.regions,
           "names and formulas of place, as in  inlet: gate(x, y); outlet: x > 280"),
      "The faces of any boundary, nodata too, at which a formula is true become a boundary of that "
      "name. The first that is true counts.");
  add("Wall", text(s.boundaries.wall, names), "Walls, along which the fluid slips freely.");
  add("No slip",
      text(s.boundaries.no_slip, "names, with or without a speed, as in  left, right; top: 1"),
      "Walls to which the fluid sticks, and their speed along themselves, a "
      "formula of place and "
      "t. On a box it counts toward greater x or y, and else with the fluid on its right.")
      .refused_if(!in_2d && !s.boundaries.no_slip.empty(),
                  "In 1D nothing moves along a wall. It needs Dimension = 2.");
  add("Open", text(s.boundaries.open, names), "Boundaries that waves leave through.");
  add("Periodic", text(s.boundaries.periodic, "x, y or both"), "The periodic directions of a box.");
  add("Discharge", text(s.boundaries.discharge, on_boundaries),
      "The inflow per unit width. Negative values draw water off, as far as it comes.");
  add("Depth", text(s.boundaries.depth, on_boundaries),
      "The depth outside. Together with Discharge: a supercritical inflow.");
  add("Surface", text(s.boundaries.surface, on_boundaries), "The level outside, such as a tide.");
  add("Total discharge", text(s.boundaries.total_discharge, "formulas of t, as in  left: q(t)"),
      "The inflow through the whole boundary, shared out by conveyance.");
  add("Normal depth", text(s.boundaries.normal_depth, "slopes, as in  right: 0.001"),
      "An outlet into uniform flow with this energy slope.");
  add_sigma(s.boundaries.sigma, on_boundaries, "the conformation that flows in");

  section = "Sources";
  add("Rate", text(s.sources.rate, "a formula of place and t"),
      "Volume per area and time, such as rain. A negative one takes what there is.");
  add("Points",
      text(s.sources.points,
           "points and formulas of t, as in  0.3: q(t); 0.7: 2  or in 2D  10, 20: q(t)"),
      "Volume per time.");

  section = "Scheme";
  add("Order", whole_number(s.scheme.order, {1, 2}),
      "In space and time. auto: 2, and with the dissipative Formulation the paper's 1.")
      .automatic();
  add("Formulation", choice(s.scheme.formulation, {"dissipative", "conservative"}),
      "conservative finds the right state behind a shock. dissipative is the paper's scheme, which "
      "misses it.")
      .idle_if(no_polymer, without_polymer);
  add("Wave speeds", choice(s.scheme.wave_speeds, {"guaranteed", "paper"}),
      "guaranteed speeds are proved to dissipate. The paper's, in 1D, are not.")
      .refused_if(in_2d && s.scheme.wave_speeds == WaveSpeeds::paper,
                  "These wave speeds are 1D only. Allowed in 2D: guaranteed.")
      .idle_if(no_polymer, without_polymer);
  add("CFL number", number(s.scheme.cfl_number, Range::above(0, 1)),
      "The fraction of the largest safe step.")
      .idle_if(s.time.step > 0, "Time/Step fixes the step");
  add("Relax fronts", yes_or_no(s.scheme.relax_fronts),
      "Let the polymer relax faster in a front that is too thin for the mesh; with layers, let "
      "steep places turn viscous. The summary gives "
      "the energy that this took. auto: true, but the run stops and asks if a gel is too soft for "
      "that.")
      .automatic()
      .idle_if(no_polymer, without_polymer);
  add("Audit energy", yes_or_no(s.scheme.audit_energy),
      "Check the discrete energy inequality in every cell at every step, and report the worst.")
      .refused_if(
          s.scheme.audit_energy && (has_tension || s.bed.is_shaken() || (in_rings && !no_polymer)),
          "The inequality knows no Surface tension, no Acceleration and no polymer in rings.");
  add("Vectorise", yes_or_no(s.vectorise),
      "Has no effect. The parameters.prm of releases before 0.4 hold it.")
      .idle_if(true, "the kernels always take several cells at a time, with the same result");
  add("Skip still cells", yes_or_no(s.scheme.skip_still_cells),
      "Spend no work on still or dry regions. The result is the same to the last bit.");

  section = "Time";
  add("End time", with_source(s.time.end, number(s.time.end.value, from_zero)),
      "The run starts at 0.");
  add("Start date", text(s.time.start_date, "a date and a time, as in  2023-06-30 07:15"),
      "What t = 0 is for tables with dates. If empty, the first row of the first such table.");
  add("Step", number(s.time.step, from_zero),
      "A fixed step; 0 follows the CFL number. An unsafe step stops the run.");
  limit_count(table.back(), s.time.step, 1e12, "steps");
  add("Long steps", yes_or_no(s.scheme.long_steps),
      "At order 2, let a flow that viscosity governs take steps beyond the limit of its waves.");
  add("Stop below", number(s.time.stop_below, {0, 1}),
      "End once the kinetic energy is under this share of its peak, no more inflow is to come, and "
      "the runout and the peaks have settled.");

  section = "Adaptivity";
  add("Levels", whole_number(s.adaptivity.levels, {0, 20}), "The halvings allowed below the mesh.");
  add("Tolerance", number(s.adaptivity.tolerance, Range::above(0)),
      "Smaller values refine more. 1 aims at the error of the finest uniform mesh.")
      .idle_if(no_levels, without_levels);
  add("Fields",
      switches({{"surface", &s.adaptivity.watch_surface},
                {"velocity", &s.adaptivity.watch_velocity},
                {"conformation", &s.adaptivity.watch_conformation},
                {"tracers", &s.adaptivity.watch_tracers}}),
      "What the indicator watches. Shores and forced boundaries are always refined.")
      .idle_if(no_levels, without_levels);
  add("Minimum level", text(s.minimum_level, "a formula of place and t"),
      "Regions that are always refined, as in  abs(x - 0.5) < 0.1 ? 3 : 0")
      .idle_if(no_levels, without_levels);
  add("Buffer", whole_number(s.adaptivity.buffer, {2, 10000}),
      "The margin around refined regions, in finest cells. A wider one is remeshed less often.")
      .idle_if(no_levels, without_levels);

  section = "Output";
  add("Directory", text(s.output.directory, "a path, relative to the working directory"),
      "Where the results go.")
      .refused_if(s.output.directory.empty(), "Allowed: the name of a directory.");
  add("Interval", number(s.output.interval, from_zero),
      "The simulated time between snapshots, hit exactly. 0: the first and the last only.");
  limit_count(table.back(), s.output.interval, 99998, "snapshots");
  add("Formats", switches({{"vtu", &s.output.vtu}, {"csv", &s.output.csv}, {"tif", &s.output.tif}}),
      "Of the snapshots and the peaks.")
      .refused_if(s.output.tif && !in_2d, "A GeoTIFF needs Dimension = 2.");
  add("Regimes", yes_or_no(s.output.regimes),
      "Add to the VTU files how the scheme treats each cell: its shares of slopes, of the "
      "correction of shocks and of the relaxation of fronts.")
      .idle_if(!s.output.vtu, "Output/Formats has no vtu");
  add("Peaks", yes_or_no(s.output.peaks),
      "Write the greatest depth, level, speed, discharge, pressure, thickness and stretch of all "
      "steps, and the arrival time. The summary then has the runout and the flooded area.");
  add("Arrival depth", number(s.output.arrival_depth, from_zero),
      "The depth above which the flow has arrived: for the peaks, the front and the wet area, and "
      "at the edge of the terrain's data. auto: a hundredth of the flow's depth, and at most 0.01.")
      .automatic();
  add("Gauges",
      points_or_file(s.output.gauges, "points, as in  0.3; 0.7  or in 2D  0.3, 0.5; 0.7, 0.5; or a "
                                      "CSV or GIS file of named points"),
      "Where to record the state over time.");
  add("Sections",
      text(s.output.sections,
           "points, as in  0.5; 0.8  or in 2D lines, as in  x0, y0, x1, y1; ..."),
      "Where to record the discharge and the volume that has passed.");
  add("Gauge interval", number(s.output.gauge_interval, from_zero),
      "The simulated time between rows of gauges.csv and sections.csv. It does not change the "
      "steps. 0: as history.csv.")
      .idle_if(s.output.gauges.empty() && s.output.sections.empty(),
               "there are no Gauges or Sections");
  limit_count(table.back(), s.output.gauge_interval, 1e8, "rows");
  add("History steps", whole_number(s.output.history_steps, {1, 1e9}),
      "The steps between rows of history.csv.");
  add("Checkpoint interval", number(s.output.checkpoint_interval, from_zero),
      "The simulated time between checkpoints, with one at the end. 0: only on a signal.");
  limit_count(table.back(), s.output.checkpoint_interval, 1e7, "checkpoints");
  add("Exact solution",
      with_source(s.output.exact_solution, yes_or_no(s.output.exact_solution.value)),
      "For a 1D Riemann problem without relaxation: write the exact solution and the errors.")
      .refused_if(in_2d && s.output.exact_solution.value, "The exact solution is 1D only.");
  return table;
}

const Entry &find_entry(const std::vector<Entry> &table, std::string_view section,
                        std::string_view name, std::string_view origin) {
  const std::string folded = fold(name);
  std::vector<std::string> here, elsewhere;
  for (const Entry &entry : table) {
    const bool same_name = fold(entry.name) == folded;
    if (entry.section == section && same_name)
      return entry;
    if (entry.section == section)
      here.push_back(entry.name);
    else if (same_name)
      elsewhere.push_back(quote(entry.path()));
  }
  throw InputError(
      std::string(origin) + ": there is no entry " + quote(name) +
      (section.empty() ? " outside a subsection" : " in subsection " + std::string(section)) +
      "\n  " +
      (elsewhere.empty() ? suggestion(name, here)
                         : "Did you mean " + join(elsewhere, " or ") + "?"));
}

std::string find_section(const std::vector<Entry> &table, std::string_view name,
                         const std::string &origin) {
  std::vector<std::string> sections;
  for (const Entry &entry : table)
    if (!entry.section.empty() && (sections.empty() || sections.back() != entry.section))
      sections.push_back(entry.section);
  for (const std::string &section : sections)
    if (fold(section) == fold(name))
      return section;
  throw InputError(origin + ": there is no subsection " + quote(name) + "\n  " +
                   suggestion(name, sections));
}

} // namespace viscoflume::internal
