#include "draw.h"
#include "random.h"

#include <viscoflume/numerics/number_text.h>

#include <numeric>

namespace viscoflume::testing {

namespace {

std::string number(double x) {
  return rounded(x, 3);
}

std::string pick(Random &random, const std::vector<std::string> &choices) {
  return choices[random.below(choices.size())];
}

/// The position along a random direction, from the middle of the domain.
std::string along(Random &random, int dim) {
  const double angle = random.uniform(0, 6.28);
  if (dim == 1)
    return angle < 3.14 ? "(x - 0.5)" : "(0.5 - x)";
  return "((x - 0.5)*cos(" + number(angle) + ") + (y - 0.5)*sin(" + number(angle) + "))";
}

Case draw_fluid(Random &random, const Draw &draw) {
  const bool slips = draw.dim == 1 && random.chance(0.3);
  return {"Fluid/Gravity=10",
          "Fluid/Model=" +
              pick(random, {"FENE-P", "FENE-P", "FENE-P", "FENE-P", "Maxwell", "Giesekus", "PTT"}),
          "Fluid/Elastic modulus=" + number(draw.modulus),
          "Fluid/Relaxation time=" + number(draw.relaxation_time),
          "Fluid/Extensibility=" + number(random.decades(1, 3)),
          "Fluid/Slip parameter=" + number(slips ? random.uniform(0, 0.5) : 0),
          "Fluid/Mobility=0.2",
          "Fluid/PTT parameter=0.1"};
}

Case draw_flow(Random &random, const Draw &draw) {
  const std::string s = along(random, draw.dim);
  const std::string r2 = draw.dim == 1 ? "(x - 0.5)^2" : "((x - 0.5)^2 + (y - 0.5)^2)";
  const std::string low = draw.has_dry_ground ? "0" : number(random.uniform(0.02, 0.1));
  const std::string depth =
      pick(random, {s + " < -0.1 ? 0.2 : " + low, r2 + " < 0.04 ? 0.2 : " + low,
                    low + " + max(0, 0.2*(1 - " + r2 + "/0.06))"});
  const auto component = [&] {
    const std::string speed = number(random.uniform(-1, 1));
    return pick(random, {"0", speed, speed + "*sin(2*pi*" + along(random, draw.dim) + ")",
                         speed + "*tanh(30*" + s + ")", "3*" + speed + "*tanh(30*" + s + ")"});
  };
  std::string velocity = component();
  if (draw.dim == 2)
    velocity += "; " + component();
  return {"Initial state/Depth=" + depth, "Initial state/Velocity=" + velocity,
          "Time/End time=" + number(random.uniform(0.1, 0.25))};
}

Case draw_bed(Random &random, int dim) {
  const std::string s = along(random, dim), t = along(random, dim);
  return {"Bed/Elevation=" +
          pick(random, {"0", "0", number(random.uniform(0, 0.4)) + "*" + s,
                        "0.04*sin(9*" + s + ")*cos(7*" + t + ")",
                        s + " > 0.2 ? " + number(random.uniform(-0.4, 0.1)) + " : 0",
                        "0.15*exp(-40*(" + s + " - 0.3)^2)"})};
}

Case draw_friction(Random &random) {
  const std::array<Case, 5> laws = {
      Case{},
      Case{},
      {"Bed/Friction law=Manning", "Bed/Friction coefficient=" + number(random.decades(-2, -1))},
      {"Bed/Friction law=Chezy", "Bed/Friction coefficient=" + number(random.decades(0.7, 1.7))},
      {"Bed/Friction law=laminar", "Bed/Friction coefficient=" + number(random.decades(-5, -2))}};
  return laws[random.below(laws.size())];
}

/// Adds to half of the draws what makes a mud.
void draw_mud(Random &random, Draw &draw) {
  if (random.chance(0.5))
    return;
  const bool yields = random.chance(0.7);
  if (yields)
    draw.friction.entries.push_back("Fluid/Yield stress=" + number(random.decades(-2.5, -0.7)));
  if (random.chance(0.6))
    draw.friction =
        draw.friction + Case{"Fluid/Viscosity=" + number(random.decades(-4, -1.5)),
                             "Fluid/Flow index=" + pick(random, {"0.2", "0.5", "1", "1.4"})};
  if (random.chance(0.4))
    draw.friction.entries.push_back(
        "Bed/Coulomb coefficient=" + number(random.uniform(0.02, 0.4)) +
        pick(random, {"", "*(1 + sin(5*" + along(random, draw.dim) + "))"}));
  if (yields && random.chance(0.5))
    draw.fluid.entries.emplace_back("Fluid/Model=Saramito");
}

} // namespace

Draw::Draw(unsigned the_seed, int the_dim) : seed(the_seed), dim(the_dim) {
  Random random(2 * seed + dim);
  order = random.chance(0.5) ? 1 : 2;
  cells = random.chance(0.2)               ? Cells::adaptive
          : dim == 2 && random.chance(0.3) ? Cells::triangles
                                           : Cells::box;
  modulus = random.decades(-3, 0);
  relaxation_time = random.chance(0.15) ? infinity : random.decades(-2.5, 0.5);
  has_dry_ground = random.chance(0.5);
  fluid = draw_fluid(random, *this);
  flow = draw_flow(random, *this);
  bed = draw_bed(random, dim);
  friction = draw_friction(random);
  draw_mud(random, *this);
  boundaries = {"Boundaries/Default=wall"};
}

Case Draw::mesh(int fineness) const {
  const int across = (dim == 1 ? 100 : 20) * fineness;
  if (cells == Cells::triangles) {
    static std::map<int, std::string> files;
    if (!files.contains(across))
      files[across] = gmsh_mesh(rectangle(1, 1, 2.6 / across));
    return {files[across]};
  }
  if (cells == Cells::adaptive)
    return {"Mesh/Cells=" + std::to_string(across / 4), "Adaptivity/Levels=2",
            "Adaptivity/Buffer=4"};
  return {"Mesh/Cells=" + std::to_string(across)};
}

Case Draw::all(int fineness) const {
  return Case{"Dimension=" + std::to_string(dim), "Scheme/Order=" + std::to_string(order)} + fluid +
         flow + bed + friction + boundaries + apparatus + mesh(fineness);
}

Draw Draw::with_layers(int n_layers) const {
  Random random(1000003 * seed + dim);
  Draw draw = *this;
  const std::string law = pick(random, {"Newtonian", "Bingham", "Herschel-Bulkley", "Oldroyd-B",
                                        "FENE-P", "FENE-P", "Giesekus", "PTT", "Saramito"});
  const double viscosity = random.decades(-3, -1), lambda = random.decades(-2, 0);
  const double yield_stress = random.decades(-2.5, -0.7);
  draw.is_viscous = law == "Newtonian";
  draw.friction = {"Mesh/Layers=" + std::to_string(n_layers)};
  draw.fluid = {"Fluid/Gravity=10",
                "Fluid/Model=" + law,
                "Fluid/Elastic modulus=" + number(viscosity / lambda),
                "Fluid/Relaxation time=" + number(lambda),
                "Fluid/Extensibility=" + number(random.decades(1, 3)),
                "Fluid/Mobility=" + number(random.uniform(0, 0.5)),
                "Fluid/PTT parameter=0.1",
                "Fluid/Solvent viscosity=" + number(viscosity * random.uniform(0.1, 1))};
  if (law == "Bingham" || law == "Herschel-Bulkley" || law == "Saramito")
    draw.fluid = draw.fluid +
                 Case{"Fluid/Yield stress=" + number(yield_stress),
                      "Fluid/Elastic modulus=" + number(yield_stress * random.decades(0, 1.5)),
                      "Fluid/Viscosity=" + number(viscosity),
                      "Fluid/Flow index=" +
                          (law == "Bingham"
                               ? "1"
                               : pick(random, {"0.2", "0.5", law == "Saramito" ? "1" : "1.4"}))};
  return draw;
}

Draw Draw::in_laboratory() const {
  Random random(7000003 * seed + dim);
  Draw draw = *this;
  const bool has_layers = random.chance(0.3), has_modes = random.chance(0.7);
  const bool sticks = has_layers || !has_modes;
  const double viscosity = random.decades(-3, -1.3);
  draw.friction = {has_layers ? "Mesh/Layers=3" : "Mesh/Layers=1"};
  if (has_modes) {
    std::vector<std::string> moduli, times;
    for (std::size_t mode = 2 + random.below(3); mode > 0; --mode) {
      const double lambda = random.decades(-2, 0.3);
      times.push_back(number(lambda));
      moduli.push_back(number(std::min(viscosity / lambda, 0.3)));
    }
    draw.fluid = {"Fluid/Gravity=10",
                  "Fluid/Model=" + pick(random, {"Oldroyd-B", "Giesekus", "PTT"}),
                  "Fluid/Elastic modulus=" + join(moduli, ","),
                  "Fluid/Relaxation time=" + join(times, ","),
                  "Fluid/Mobility=0.2",
                  "Fluid/PTT parameter=0.1",
                  "Fluid/Solvent viscosity=" + number(has_layers ? viscosity : 0)};
  } else {
    draw.fluid = {
        "Fluid/Gravity=10", "Fluid/Model=Newtonian",
        "Fluid/Flow curve=" + number(viscosity) + "*" +
            pick(random, {"rate*(1 + rate^2)^(-0.35)", "(2 + sqrt(rate))", "rate*(1 + rate/30)"})};
  }
  const auto add = [&](bool wanted, const std::string &entry) {
    if (wanted)
      draw.apparatus.entries.push_back(entry);
  };
  const bool in_rings = dim == 1 && random.chance(0.5);
  add(in_rings, "Mesh/Axisymmetric=true");
  add(random.chance(0.5) && dim == 1 && !in_rings && sticks,
      "Mesh/Width=" + number(random.decades(-1, 0.5)));
  // A dry front converges only on cells below the slip length.
  add(random.chance(0.4) && sticks, "Bed/Slip length=" + number(random.decades(-1.5, -0.5)));
  add(random.chance(0.3) && !in_rings,
      dim == 1 ? "Bed/Acceleration=3*sin(20*t)" : "Bed/Acceleration=3*sin(20*t); cos(9*t)");
  add(random.chance(0.6) && order == 2,
      "Fluid/Surface tension=" + number(random.decades(-3.5, -2)));
  return draw;
}

std::vector<unsigned> seeds(unsigned quick) {
  unsigned first = 0, end = quick;
  if (const char *const range = std::getenv("VISCOFLUME_DRAWS")) {
    const auto limits = split(range, ':');
    first = unsigned(to_number(limits.at(0)).value());
    end = unsigned(to_number(limits.at(1)).value());
  }
  std::vector<unsigned> all(end - first);
  std::iota(all.begin(), all.end(), first);
  return all;
}

std::string as_options(const Case &parameters) {
  std::string text;
  for (const std::string &entry : parameters.entries)
    text += " --set '" + entry + "'";
  return text;
}

} // namespace viscoflume::testing
