#include "methods/pide/cnab/level.hpp"

#include <cmath>
#include <utility>

#include "numerics/interpolation.hpp"

namespace merton76::detail {

Level::Level(const Problem& problem, const Plan& plan)
    : first{plan.first},
      step{plan.step},
      z{plan.nodes},
      payoff{plan.nodes},
      values{plan.nodes},
      far_field{problem},
      first_at_expiry_{plan.first},
      z_at_expiry_{plan.nodes} {
    with_isa([&](auto isa) {
        fill_exponential(isa, first - Field::margin * step, step,
                         z_at_expiry_.data() - Field::margin, plan.nodes + 2 * Field::margin);
    });
    place_nodes();
}

void Level::place_nodes() {
    first = first_at_expiry_ - travel_;
    const double factor = stretch = std::exp(-travel_);
    for (int i = -Field::margin, end = z.size() + Field::margin; i < end; ++i) {
        z[i] = factor * z_at_expiry_[i];
        payoff[i] = Payoff::line.intercept - Payoff::line.slope * z[i];
    }
}

void Level::move_to(const TimeStep& time_step, const Level& start) {
    const double travel = start.travel_ + time_step.frame_speed * time_step.length;
    tau = time_step.tau;
    is_open = time_step.is_american;
    frame_speed = time_step.frame_speed;
    if (std::exchange(travel_, travel) != travel) place_nodes();
    far_field.move_to(tau, is_open);
    fill_margins();
}

void Level::fill_margins() {
    const int size = values.size();
    below = far_field.line_at(z[-1]);
    above = far_field.line_at(z[size]);
    with_isa([&](auto isa) {
        fill_line(isa, below, z.data() - Field::margin, values.data() - Field::margin,
                  Field::margin);
        fill_line(isa, above, z.data() + size, values.data() + size, Field::margin);
    });
}

double Level::value_at(double x, double z_at_x) const {
    const double position = node_at(x);
    if (!(position >= 0 && position < values.size())) return far_field.line_at(z_at_x).at(z_at_x);
    const int node = static_cast<int>(position);
    return cubic_at(values.data() + node, position - node);
}

}  // namespace merton76::detail
